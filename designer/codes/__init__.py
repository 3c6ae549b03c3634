"""A matrix with its puncturing and structure; building, encoding and measuring."""

"""The Gaussian and binary symmetric channels, on which a message is a whole density."""

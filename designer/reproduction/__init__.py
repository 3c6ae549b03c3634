"""The results of the paper, and of the bundled design problems, computed afresh."""

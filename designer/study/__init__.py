"""Running a search durably: the study folder, checkpoints and workers."""

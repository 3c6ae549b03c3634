"""One thin file a verb. Heavy imports wait inside the verbs, so that `--help` is quick."""

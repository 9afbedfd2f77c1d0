"""One file to a question: parameters, then engine runs, then an answer with its guarantee."""

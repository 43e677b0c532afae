"""A run's result: in memory, in a file, in a summary, and as the start of another run."""

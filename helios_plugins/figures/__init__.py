"""Drawing results: `--plot` and `helios plot`."""

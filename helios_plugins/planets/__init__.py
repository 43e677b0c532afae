"""The planets that `--planet` knows."""

"""Commands that start from a result: `helios spectrum`, `export` and `cite`."""

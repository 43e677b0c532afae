"""`helios data`, which downloads tables."""

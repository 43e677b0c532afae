"""`helios data`, which downloads opacity tables, model stars and the list of planets."""

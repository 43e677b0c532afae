"""`helios check`: how much of an answer is the numerics'."""

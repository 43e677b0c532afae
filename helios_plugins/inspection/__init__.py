"""`helios inspect`, which says what a file is."""

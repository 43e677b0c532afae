"""`helios cache`: seeing and clearing the cache on disk."""

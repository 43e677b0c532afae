"""From files, flags and arguments to checked settings."""

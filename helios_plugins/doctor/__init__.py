"""`helios doctor`, which checks an installation."""

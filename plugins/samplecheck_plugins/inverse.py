"""The inverse family."""

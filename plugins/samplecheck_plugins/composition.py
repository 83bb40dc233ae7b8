"""The composition family."""

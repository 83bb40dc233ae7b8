"""The rejection family."""

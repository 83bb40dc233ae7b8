"""The mh family."""

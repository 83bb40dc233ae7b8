"""Readers of users' data files and byte streams."""

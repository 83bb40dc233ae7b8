"""Counts kept while blocks stream past: what the checks read."""

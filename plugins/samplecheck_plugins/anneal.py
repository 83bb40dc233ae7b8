"""The anneal family."""

"""The ddg family."""

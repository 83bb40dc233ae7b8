"""The gibbs family."""

"""Sets generators, or samplers, side by side, and lends a generator's words to other code."""

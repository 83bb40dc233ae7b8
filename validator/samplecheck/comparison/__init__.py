"""Ranks generators or samplers, and feeds a generator's output to other code."""

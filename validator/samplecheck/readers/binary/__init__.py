"""Readers of binary array formats. Each lists a file's arrays for `readers/variables.py`."""

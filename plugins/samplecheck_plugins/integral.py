"""The integral family."""

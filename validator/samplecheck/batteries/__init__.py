"""The batteries: one folder per kind of subject, with its trial, tallies and checks."""

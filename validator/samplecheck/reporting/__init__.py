"""Reports, and one file for each format."""

"""Users' data files and byte streams."""

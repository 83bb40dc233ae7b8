"""The built-in subjects, and the methods that they are made from."""

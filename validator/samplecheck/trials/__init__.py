"""A trial draws from one kind of subject, and yields its tallies at each look."""

"""Statistics that all batteries share."""

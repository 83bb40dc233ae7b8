"""The alias family."""

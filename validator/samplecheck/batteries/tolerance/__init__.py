"""The battery for a law that is claimed only up to a tolerance."""

"""The battery for claims that are less than a law: means, statistics and invariants."""

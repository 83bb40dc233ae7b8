"""The prng family."""

"""The one way from a source of draws, block by block, to the tallies of its claims."""

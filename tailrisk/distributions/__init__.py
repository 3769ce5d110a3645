"""Error models: the distributions that navigation errors follow."""

"""Error models: the laws that navigation errors follow."""

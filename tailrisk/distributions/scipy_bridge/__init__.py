"""Error models from the distributions of scipy.stats, and the reverse."""

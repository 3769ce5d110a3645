"""Observations that are not independent: serial tests, declustering, block maxima and flights."""

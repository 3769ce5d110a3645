"""Samples, units and tables as people save them."""

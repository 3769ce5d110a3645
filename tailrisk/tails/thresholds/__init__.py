"""Choosing a threshold: the candidates, the scan over them, and one module for each method."""

"""Overlap probabilities and collision risk formulas, on any error model."""

"""Laplace mixtures that stay above a model, for tools that take no generalized Pareto tail."""

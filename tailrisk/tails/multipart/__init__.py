"""Exceedances as a mixture of up to three parts, of which the outermost is generalized Pareto."""

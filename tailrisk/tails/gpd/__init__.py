"""The generalized Pareto fit at one threshold: likelihoods, optimiser, intervals, tests and posterior."""

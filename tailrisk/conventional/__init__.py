"""Gaussian, Laplace and DDE fits to a whole sample, and tests of counts against any model."""

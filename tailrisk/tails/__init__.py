"""Inference on tails: fits, thresholds, tests and posterior draws."""

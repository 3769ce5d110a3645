"""Peaks over threshold: one side of a sample, and the levels at which it can be cut."""

"""Passes of flights along segments: their crossings, levels and classes, and why some are rejected."""

"""Warnings as data. `base` has the mechanism; the other modules list every finding with its code and its words."""

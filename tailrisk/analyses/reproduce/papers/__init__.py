"""The published figures that ``tailrisk reproduce`` recomputes: one module a paper."""

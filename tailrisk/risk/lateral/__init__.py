"""Reich's formula for parallel routes: one pair, and a whole system."""

"""Groups of observations, and tests of association."""

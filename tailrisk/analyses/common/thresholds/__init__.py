"""An answer at other thresholds than those that were taken."""

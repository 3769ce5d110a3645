"""The parts of a report that show fitted tails."""

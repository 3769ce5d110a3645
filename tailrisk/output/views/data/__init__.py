"""The parts of a report that show the data themselves."""

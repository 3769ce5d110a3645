"""Plot functions. Each takes a table or a result, draws on matplotlib axes, and returns them."""

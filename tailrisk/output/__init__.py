"""Views of a result: figures, the HTML report, the terminal summary and exports."""

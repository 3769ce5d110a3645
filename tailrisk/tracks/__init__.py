"""From position reports to deviations, passing times and pairs."""

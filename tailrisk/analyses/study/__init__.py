"""Running any analysis by name, or from a study file with scenarios."""

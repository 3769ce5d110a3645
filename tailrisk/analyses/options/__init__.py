"""What a user can ask of each analysis. These modules stay light, so that help appears at once."""

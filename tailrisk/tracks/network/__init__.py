"""Where routes come from: GeoJSON, files of airways, and the straight flows in the positions themselves."""

"""The risk of losing a time separation."""

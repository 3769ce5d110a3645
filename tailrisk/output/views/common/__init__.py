"""Sentences and tables that several reports share."""

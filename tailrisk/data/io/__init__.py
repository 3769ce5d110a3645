"""Readers and writers of tables, as people really save them."""

"""The exports of receivers and tracking sites, each turned into a plain table of positions."""

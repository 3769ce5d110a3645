"""What does another collision risk tool need of this model?"""

"""How likely is a collision in one encounter?"""

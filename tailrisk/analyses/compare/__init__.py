"""How much does the assumed shape matter?"""

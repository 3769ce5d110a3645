"""Does tailrisk agree with the published figures?"""

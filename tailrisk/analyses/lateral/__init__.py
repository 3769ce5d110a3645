"""Is this route spacing safe?"""

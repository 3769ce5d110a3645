"""Is this time separation safe?"""

"""Is this vertical separation safe?"""

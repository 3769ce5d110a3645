"""Is this system of parallel routes safe?"""

"""Is an assumed model still conservative for these data?"""

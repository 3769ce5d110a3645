"""What deviations, pairs and traffic do these position reports hold?"""

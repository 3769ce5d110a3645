"""Where does the tail start, and what shape has it?"""

"""The log of large deviations, which `lateral` and `vertical` turn into an operational risk."""

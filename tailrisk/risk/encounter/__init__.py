"""The risk of one encounter, by the Rice formula."""

"""The problem itself: instances, plans and their pricing."""

"""What a door passes, after SFPE."""

LEVEL_FLOW = 1.3
"""Persons/s for each metre of effective width."""

BOUNDARY = 0.3
"""Metres of a width that go unused."""

"""A fire that was computed elsewhere, as a function from place and time to conditions."""

"""The built-in features: what only some runs have."""

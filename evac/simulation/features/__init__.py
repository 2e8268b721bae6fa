"""What only some buildings and groups have. A run holds a feature only if it uses it."""

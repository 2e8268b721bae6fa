"""What someone sees round them as they walk, and their lane: arithmetic on plain arrays."""

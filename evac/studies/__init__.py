"""Many seeds over variants of a building."""

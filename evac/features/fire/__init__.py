"""What a fire does to people, and the margin that is left."""

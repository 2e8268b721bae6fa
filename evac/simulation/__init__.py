"""Placing people and stepping through an evacuation."""

"""Surfaces and seams, distance fields, and the choice of route."""

"""Writes a result for other tools."""

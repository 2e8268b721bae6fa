"""Reads IFC models, through ifcopenshell."""

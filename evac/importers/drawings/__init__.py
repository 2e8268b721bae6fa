"""Reads flat plans: DXF drawings, WKT outlines and images."""

"""Storing and measuring what happened."""

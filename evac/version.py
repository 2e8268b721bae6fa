"""The version of evac."""

VERSION = "0.1.0"

ENGINE = 2
"""Raise it with any change that can alter the result of a run, so that no study mixes the two."""

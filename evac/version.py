"""The version of evac."""

VERSION = "0.1.0"

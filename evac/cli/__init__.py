"""The `evac` command."""

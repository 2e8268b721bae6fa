"""`evac design`: the least change to a building that meets a limit."""

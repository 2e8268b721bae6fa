"""Who is in the building at the start of a run, and where."""

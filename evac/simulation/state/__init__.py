"""What changes during a run. Nothing here takes a step."""

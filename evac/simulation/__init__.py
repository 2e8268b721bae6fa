"""The state of a run, and the phases of a step."""

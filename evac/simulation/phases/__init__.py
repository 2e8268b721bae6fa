"""The phases of a step, each of which is given the parts of the state that it needs."""

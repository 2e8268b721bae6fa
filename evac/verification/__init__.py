"""The standard egress tests and the comparisons with measured crowds, on the public API."""

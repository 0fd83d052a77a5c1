"""Facility location on a table of values, which knows nothing of arrests."""

"""Ascent on a smooth function of a vector, which knows nothing of volunteers."""

"""Atoms anywhere on the allowed ground: adding, sliding and bounding them."""

"""Shapes and their coordinate systems."""

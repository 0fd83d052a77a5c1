"""Layers, rasters and their styles."""

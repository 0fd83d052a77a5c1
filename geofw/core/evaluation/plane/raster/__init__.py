"""Curves that end in a jump, solved and bounded on a raster, where no sample makes the gain rough."""

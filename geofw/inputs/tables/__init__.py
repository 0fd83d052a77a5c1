"""Cells, columns, keys, joins and filters."""

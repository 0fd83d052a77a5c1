"""The emergency service around the units."""

"""A scenario in the core's terms."""

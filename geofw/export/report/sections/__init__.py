"""The sections that follow the brief. Each module has a `section`, which may be None for a plan."""

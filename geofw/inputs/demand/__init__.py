"""Where incidents happen."""

"""The map of the report and of notebooks."""

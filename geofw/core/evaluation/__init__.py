"""How a measure is scored."""

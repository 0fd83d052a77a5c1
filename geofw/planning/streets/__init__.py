"""Planning along streets."""

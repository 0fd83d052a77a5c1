"""The sentences of each key of a summary that brings its own words."""

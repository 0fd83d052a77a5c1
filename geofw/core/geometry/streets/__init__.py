"""A network of streets: its shape, and the lengths of walks along it."""

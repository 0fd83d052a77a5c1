"""Reading a network of streets."""

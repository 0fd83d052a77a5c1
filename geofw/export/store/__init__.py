"""Saving plans safely, and loading them."""

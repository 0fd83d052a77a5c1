"""Samplers of incidents, the allowed ground, and searches for what is near."""

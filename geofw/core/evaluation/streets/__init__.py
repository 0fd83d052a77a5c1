"""Scoring a measure by walks along streets."""

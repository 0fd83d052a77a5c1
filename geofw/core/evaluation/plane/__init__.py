"""Scoring where volunteers travel in a straight line or along a grid."""

"""Keeping the rows that meet an SQL condition."""

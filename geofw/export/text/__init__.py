"""Answers in words, for the pages and the command."""

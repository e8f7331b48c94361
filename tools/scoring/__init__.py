"""Scores of any method against annotated databases."""

"""Searching and ranking designs. It knows nothing of the sun."""

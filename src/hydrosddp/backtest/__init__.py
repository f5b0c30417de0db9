"""Walks through recorded weeks, with only what was known in each."""

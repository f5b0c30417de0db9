"""Trains a hydropower system with the engine, and holds the result."""

"""Brings tables to the study's stages, and fills in what follows from other tables."""

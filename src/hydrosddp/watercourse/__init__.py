"""Modules joined by waterways, their equivalent energy reservoir and their volume bounds."""

"""Checks of meaning, which refuse a study or warn of it."""

"""Other programs' files, turned into a study."""

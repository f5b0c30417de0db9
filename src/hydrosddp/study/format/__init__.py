"""What a study consists of: its settings, its tables' columns and its calendar."""

"""Areas, and all in them that is not hydropower."""

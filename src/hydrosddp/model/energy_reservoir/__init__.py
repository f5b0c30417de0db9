"""A watercourse as an equivalent energy reservoir (EER)."""

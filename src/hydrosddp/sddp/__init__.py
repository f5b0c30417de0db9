"""The SDDP engine. It knows states and noise, and nothing of water."""

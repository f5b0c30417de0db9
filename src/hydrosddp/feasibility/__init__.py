"""Feasibility cuts, which hold an EER to what its watercourse can do (Helseth and Mo)."""

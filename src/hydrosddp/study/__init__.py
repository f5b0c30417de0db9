"""Settings and tables, read and validated into one immutable Study per run."""

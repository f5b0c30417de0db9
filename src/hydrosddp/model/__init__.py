"""The stage problem in Pyomo, one file per part, and its compilation to arrays."""

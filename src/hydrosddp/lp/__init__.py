"""A linear program as arrays, and the solvers that re-solve it at many points."""

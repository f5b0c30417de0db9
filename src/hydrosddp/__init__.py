"""Long-term hydropower scheduling by stochastic dual dynamic programming (SDDP).

The public interface is the command line, the study format and the result files. The modules
behind them are internal.
"""

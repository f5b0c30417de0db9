"""The parts that make a stage a MIP."""

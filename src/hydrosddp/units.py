"""Conversions between the units of water and of energy."""

MM3_PER_M3S_HOUR = 0.0036
MWH_PER_GWH = 1000.0
HOURS_PER_YEAR = 365.25 * 24
M3S_PER_MM_KM2_A_DAY = 1000 / (24 * 3600)
MW_PER_M3S_AND_METRE = 9.81e-3  # at an efficiency of 1

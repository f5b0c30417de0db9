"""A policy and inflow scenarios, turned into tables of operation."""

# By feature: the features that cannot go with it, each with the setting that the error names, and its
# message. conflicts.py says how a feature is found, and docs/conflicts.md is made from this file.
load blocks:
  ramps: [horizon.blocks, "load blocks have no order, so there is no ramp between them. Remove the ramps and hydro.ramp_share, or set horizon.blocks to chronological."]
  start costs: [horizon.blocks, "load blocks have no order, so no unit starts between them. Remove start_cost, or set horizon.blocks to chronological."]
stages with their own steps:
  commitments: [tables.stages, "a unit with lead_stages is committed step by step, so all stages need the same steps. Clear the column steps, or lead_stages."]
EERs:
  travel time: [hydro.representation, "{} has travel_hours, and an EER does not know where its water is. Set it to detailed, or clear that column."]
  an inflow profile: [tables.inflow_profile, "needs single plants in every stage. Use representation: detailed."]
  units: [tables.units, "needs single plants in every stage. Use representation: detailed."]
  spill only when full: [hydro.spill_only_when_full, "needs single plants in every stage. Use representation: detailed."]
  states in bits: [sddip.states, "needs single plants in every stage. Use representation: detailed."]
EERs alone:
  discharge rules: [hydro.discharge_rule, "a rule depends on one reservoir's volume, which an EER does not know. Set it to ignore, or use representation: detailed."]
fictitious plants:
  a detailed simulation: [simulation.detailed, "fictitious plants count their lakes twice, so no real river can follow the policy. Set hydro.feasibility to energy, or use representation: hybrid."]
no EERs:
  a detailed simulation: [simulation.detailed, "is for EER policies, and this run is detailed already. Set it in the EER runs only."]
feasibility cuts:
  pumps: [hydro.feasibility, "cuts cannot describe pumps. Set it to none, energy or embedded."]
  water between EERs: [hydro.feasibility, "cuts cannot follow water from EER to EER. Set it to none, energy or embedded."]
  negative tariffs: [hydro.feasibility, "cuts cannot describe a negative tariff_per_mwh. Set it to none, energy or embedded."]
an endless cycle:
  no discounting: [horizon.cycle_stages, "an endless future has no finite cost unless it is discounted. Lower horizon.discount_factor, or use end_value.repeat_year."]
  an end value: [horizon.cycle_stages, "an endless cycle has no end. Leave out end_value.cuts, run and repeat_year."]
  the whole tree: [training.whole_tree, "an endless cycle has no whole tree. Leave it out."]
outcomes:
  a start from the history: [inflow.start, "needs an inflow history. Set inflow.model to var1 or par."]
  other openings: [inflow.openings, "needs an inflow history. Set inflow.model to var1 or par."]
  a simulation of the history: [simulation.history, "needs an inflow history. Set inflow.model to var1 or par."]
joint prices:
  a start from the history: [inflow.start, "gives inflow without prices. Leave it out, or use a chain of prices."]
  a simulation of the history: [simulation.history, "gives inflow without prices. Leave it out, or use a chain of prices."]
  observed inflow: [tables.observed_inflow, "gives inflow without prices. Leave it out, or use a chain of prices."]
  uncertain wind or demand: [inflow.with_uncertain, "the joint model is normal, so it would draw negative wind and demand. Set inflow.model to var1 or par."]
other inflow than PAR:
  the annual term: [inflow.annual_term, "belongs to PAR. Set inflow.model to par."]
other prices than joint:
  a choice of deviation: [prices.deviation, "belongs to the joint model. Set inflow.model to joint."]
MIPs:
  truncated or free inflow: [inflow.negative, "stages that are MIPs need the plain penalty. Leave it out."]
  proportional residuals: [inflow.residuals, "stages that are MIPs need added residuals. Leave it out."]
  regional inflow: [inflow.model, "stages that are MIPs cannot use the regional model. Set it to var1 or par."]
binary states:
  travel time: [sddip.states, "water under way cannot be a binary state. Set it to cells."]
  commitments: [sddip.states, "commitments cannot be binary states. Set it to cells."]
other states than binary:
  optimality cuts: [sddip.cuts, "optimality cuts hold for binary states only. Set sddip.states so."]

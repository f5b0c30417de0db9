name: parana
description: >-
  Twelve plants on Brazil's Grande, Paranaíba and Paraná rivers, in three EERs, with their minimum
  releases. The plant figures are real; inflow and demand are synthetic, and the rest is assumed.
data: ../data/parana
tables: {inflow: synthetic_inflow.csv, demand: synthetic_demand.csv}
horizon: {start: 2018-01-01, stage: month, stages: 60, stage_hours: 730, discount_factor: 0.9906}
end_value: {repeat_year: true}
hydro: {representation: hybrid, detailed_stages: 12, feasibility: energy}
inflow: {model: par, max_order: 6, openings: clustered}
risk: {cvar_weight: 0.5, cvar_tail: 0.25}
training: {iterations: 25, forward: 24, openings: 20}
simulation: {scenarios: 500, history: true}

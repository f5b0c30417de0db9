name: hydrothermal
description: >-
  Three Norwegian watercourses in four areas with thermal units and wind. The plant figures are
  real; inflow, demand and wind are synthetic, and the rest is assumed.
data: ../data/hydrothermal
tables: {inflow: synthetic_inflow.csv, demand: synthetic_demand.csv, wind: synthetic_wind.csv}
horizon: {start: 2018-01-01, stage: week, weeks: from_start, stages: 52, steps: 4}
end_value: {repeat_year: true, like_run: with-cuts}
hydro: {representation: eer}
inflow: {model: var1}
training: {iterations: 30, forward: 24, openings: 12, seed: 1}
simulation: {scenarios: 500, seed: 2}
runs:
  without-cuts: {hydro: {feasibility: none}}
  with-cuts: {hydro: {feasibility: static}}

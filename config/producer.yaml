name: producer
description: >-
  A producer on the Bergsdalen watercourse, whose main lake may not be drawn on in summer until it
  is 80% full. The plant figures and prices are real; the inflow history is synthetic.
data: ../data/producer
tables: {inflow: synthetic_inflow.csv, prices: prices_2018.csv}
horizon: {start: 2018-01-01, stage: week, weeks: from_start, stages: 104}
end_value: {repeat_year: true, like_run: rule-planned}
inflow: {model: var1}
training: {iterations: 30, forward: 48, openings: 12, seed: 1}
simulation: {scenarios: 1000, seed: 2}
runs:
  rule-ignored: {hydro: {discharge_rule: ignore}}
  rule-planned: {hydro: {discharge_rule: min_inflow}}

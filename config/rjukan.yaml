name: rjukan
description: >-
  A producer on the Rjukan watercourse. From week 18 to 48 Møsvatn gives up only the water that it
  held before, until it reaches a threshold. The plant figures and prices are real; the inflow
  history is synthetic.
data: ../data/rjukan
tables: {inflow: synthetic_inflow.csv, prices: prices_2018.csv}
horizon: {start: 2018-01-01, stage: week, weeks: from_start, stages: 104}
end_value: {repeat_year: true}
hydro: {discharge_rule: min_inflow}
training: {iterations: 30, forward: 48, openings: 12, seed: 1}
simulation: {scenarios: 1000, seed: 2}

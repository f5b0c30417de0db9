name: lysebotn
description: >-
  A station of two units that draws from one of two lakes at a time, and sells energy and spinning
  reserve. The plant figures and prices are real; the inflow history is synthetic, and the units
  and the reserve price are assumed.
data: ../data/lysebotn
tables: {inflow: synthetic_inflow.csv}
horizon: {start: 2018-01-01, stage: week, weeks: from_start, stages: 52}
end_value: {repeat_year: true}
hydro: {spill_only_when_full: true}
training: {iterations: 40, forward: 4, openings: 9}
simulation: {scenarios: 200}

horizon: {start: 2024-01-01, stages: 3, stage_hours: 277.77777777777777}
inflow: {model: outcomes}
training: {iterations: 8, forward: 2}
simulation: {scenarios: 1}

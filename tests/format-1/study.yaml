horizon:
  stage_hours: 277.77777777777777
  stages: 2
  start: '2024-01-01'
inflow:
  model: outcomes
simulation:
  scenarios: 1
training:
  forward: 2
  iterations: 10

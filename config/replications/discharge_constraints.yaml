# Helseth, Mo, Hågenvik and Schäffer (2022). The size and the runs are laid over each system.
systems: {system_1: producer.yaml, system_2: rjukan.yaml}
seeds: {quick: 1, medium: 3, paper: 3}
sizes: &sizes
  quick:
    horizon: {stages: 52}
    training: {iterations: 12, forward: 24, openings: 12}
    simulation: {scenarios: 200}
  medium:
    horizon: {stages: 104}
    training: {iterations: 30, forward: 48, openings: 12}
    simulation: {scenarios: 1000}
  paper:
    horizon: {stages: 156}
    training: {iterations: 80, forward: 100, openings: 12}
    simulation: {scenarios: 4000}
runs: &runs
  ref-2018: {hydro: {discharge_rule: ignore}, tables: {prices: prices_2018.csv}}
  slin-2018: {hydro: {discharge_rule: relaxed}, tables: {prices: prices_2018.csv}}
  elin-min-2018: {hydro: {discharge_rule: min_inflow}, tables: {prices: prices_2018.csv}}
  elin-med-2018: {hydro: {discharge_rule: mean_inflow}, tables: {prices: prices_2018.csv}}
  ref-2020: {hydro: {discharge_rule: ignore}, tables: {prices: prices_2020.csv}}
  slin-2020: {hydro: {discharge_rule: relaxed}, tables: {prices: prices_2020.csv}}
  elin-min-2020: {hydro: {discharge_rule: min_inflow}, tables: {prices: prices_2020.csv}}
  elin-med-2020: {hydro: {discharge_rule: mean_inflow}, tables: {prices: prices_2020.csv}}

# On Rjukan, the penalty C on the auxiliary bound decides whether elin-med gains.
system_2:
  seeds: {quick: 1, medium: 3, paper: 3}
  one_seed: [c1-2018, c10-2018, c100-2018, c1-2020, c10-2020, c100-2020]
  sizes: *sizes
  runs:
    <<: *runs
    c1-2018: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 1}, tables: {prices: prices_2018.csv}}
    c10-2018: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 10}, tables: {prices: prices_2018.csv}}
    c100-2018: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 100}, tables: {prices: prices_2018.csv}}
    c1-2020: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 1}, tables: {prices: prices_2020.csv}}
    c10-2020: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 10}, tables: {prices: prices_2020.csv}}
    c100-2020: {hydro: {discharge_rule: mean_inflow, auxiliary_penalty_per_mwh: 100}, tables: {prices: prices_2020.csv}}

# Cruz, Brandão and Diniz. The size and the runs are laid over the system.
systems: {system: parana.yaml}
settings:
  hydro: {feasibility: energy, detailed_stages: 12}
  inflow: {model: par, by_module: false, max_order: 6, annual_term: true}
  simulation: {history: false}
seeds: {quick: 1, medium: 3, paper: 3}
sizes:
  quick:
    horizon: {stages: 24}
    training: {iterations: 8, forward: 8, openings: 8}
    simulation: {scenarios: 50}
  medium:
    horizon: {stages: 36}
    training: {iterations: 120, forward: 16, openings: 10}
    simulation: {scenarios: 200}
    runs:
      mid-eer: &short {training: {iterations: 40}}
      mid-hybrid: *short
      mid-hybrid-free: *short
  paper:
    horizon: {stages: 120}
    training: {iterations: 50, forward: 200, openings: 20}
    simulation: {scenarios: 2000}
runs:
  eer: {hydro: {representation: eer}, simulation: &true_plants {detailed: true, like_run: individual}}
  eer-free: {hydro: {representation: eer, ignored_limits: [outflow_m3s]}, simulation: *true_plants}
  hybrid: {hydro: {representation: hybrid}, simulation: *true_plants}
  hybrid-free: {hydro: {representation: hybrid, ignored_limits: [outflow_m3s]}, simulation: *true_plants}
  individual: {hydro: {representation: detailed}}
  # Two months by the week, with every limit, each ending with one of the policies above.
  mid-eer: &mid
    end_value: {run: eer}
    horizon: {stage: week, stages: 9, stage_hours: null, discount_factor: 1}
    hydro: {representation: detailed}
    inflow: {model: par, max_order: 1, annual_term: false}
    risk: {cvar_weight: 0}
  mid-hybrid: {<<: *mid, end_value: {run: hybrid}}
  mid-hybrid-free: {<<: *mid, end_value: {run: hybrid-free}}

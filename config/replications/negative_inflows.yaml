# Larroyd et al. (2022). The size and the runs are laid over the system.
systems: {system: parana.yaml}
settings:
  hydro: {representation: detailed}
  inflow: {model: par, max_order: 6, annual_term: false, by_module: false, residuals: added}
  risk: {cvar_weight: 0.5, cvar_tail: 0.25}
  simulation: {history: true, like_run: pen}
seeds: {quick: 1, medium: 3, paper: 3}
sizes:
  quick:
    horizon: {stages: 24}
    training: {iterations: 8, forward: 8, openings: 8}
    simulation: {scenarios: 50}
  medium:
    horizon: {stages: 24}
    training: {iterations: 100, forward: 16, openings: 10}
    simulation: {scenarios: 600}
  paper:
    horizon: {stages: 60}
    training: {iterations: 85, forward: 96, openings: 96}
    simulation: {scenarios: 2000}
    runs:
      tree-trunc: &ten {horizon: {stages: 10}}
      tree-trunc-pen: *ten
      tree-pen: *ten
runs:
  trunc: {inflow: {negative: {strategy: truncation}}}
  ov-trunc: {inflow: {negative: {strategy: truncation, optimal_forward: true}}}
  trunc-pen: {inflow: {negative: {strategy: truncation_penalty}}}
  ov-trunc-pen: {inflow: {negative: {strategy: truncation_penalty, optimal_forward: true}}}
  pen: {inflow: {negative: {strategy: penalty}}}
  ov-pen: {inflow: {negative: {strategy: penalty, optimal_forward: true}}}
  tree-trunc: &tree
    inflow: {negative: {strategy: truncation}}
    horizon: {stages: 7}
    hydro: {storage_preference_per_mwh: 3}  # the cost of more stays in the gap; none is slow
    risk: {cvar_weight: 0}
    training: {whole_tree: true, openings: 2, iterations: 200, stop: {gap: 7.0e-4}}
    simulation: {scenarios: 0, history: false, like_run: null}
  tree-trunc-pen: {<<: *tree, inflow: {negative: {strategy: truncation_penalty}}}
  tree-pen: {<<: *tree, inflow: {negative: {strategy: penalty}}}

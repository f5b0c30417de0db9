# Helseth and Mo. The size and the runs are laid over the system.
systems: {system: hydrothermal.yaml}
seeds: {quick: 1, medium: 3, paper: 3}
one_seed: [ramp-10, ramp-3, ramp-10-det, ramp-3-det,
  single-ref, single-stat-fc, single-dyn-fc, single-det]
sizes:
  quick:
    horizon: {stages: 22, steps: 4}
    hydro: {representation: eer, static_cuts: {probes: 240}, dynamic_cuts: {scenarios: 4}}
    training: {iterations: 6, forward: 8, openings: 6}
    simulation: {scenarios: 50}
  medium:
    horizon: {stages: 52, steps: 8}
    hydro: {representation: eer}
    training: {iterations: 30, forward: 16, openings: 8}
    simulation: {scenarios: 100}
    runs: {individual: {training: {iterations: 60}}}
  paper:
    horizon: {stages: 156, steps: 56}
    hydro: {representation: eer}
    training: {iterations: 100, forward: 200, openings: 12}
    simulation: {scenarios: 2000}
runs:
  ref: {hydro: {feasibility: none}, simulation: {detailed: true}}
  stat-fc: {hydro: {feasibility: static}, simulation: {detailed: true}}
  dyn-fc: {hydro: {feasibility: dynamic}, simulation: {detailed: true}}
  det: {hydro: {feasibility: embedded}, simulation: {detailed: true}}
  individual: {hydro: {representation: detailed}}
  ramp-80: {hydro: {feasibility: static, ramp_share: 0.8}}
  ramp-50: {hydro: {feasibility: static, ramp_share: 0.5}}
  ramp-30: {hydro: {feasibility: static, ramp_share: 0.3}}
  ramp-10: {hydro: {feasibility: static, ramp_share: 0.1}}
  ramp-3: {hydro: {feasibility: static, ramp_share: 0.03}}
  ramp-10-det: {hydro: {feasibility: embedded, ramp_share: 0.1}}
  ramp-3-det: {hydro: {feasibility: embedded, ramp_share: 0.03}}
  single-ref: &single
    hydro: {feasibility: none}
    training: {iterations: 120, forward: 1, openings: 1, stop: {stall_iterations: 5, stall_tolerance: 1.0e-5}}
    simulation: {scenarios: 0}
  single-stat-fc: {<<: *single, hydro: {feasibility: static}}
  single-dyn-fc: {<<: *single, hydro: {feasibility: dynamic}}
  single-det: {<<: *single, hydro: {feasibility: embedded}}

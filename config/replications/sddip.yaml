# Hjelmeland, Zou, Helseth and Ahmed. The size and the runs are laid over the system.
systems: {system: lysebotn.yaml, loose: lysebotn.yaml, system_1: producer.yaml}
# The price history is recorded, and the rest assumed. They stand in for the tables that `system` lacks.
spare_tables:
  units: ../data/lysebotn/units.csv
  unit_curves: ../data/lysebotn/unit_curves.csv
  reserve_prices: ../data/lysebotn/reserve_prices.csv
  price_history: ../data/lysebotn/price_history.csv
settings: &settings
  hydro: {spill_only_when_full: true}
  inflow: {model: joint, openings: fast_forward}
  prices: {deviation: ignored}
  sddip: {states: continuous, bits: 7, precision_mm3: 0.25, mip_gap: 1.0e-4}
  simulation: {in_sample: true}
seeds: {quick: 1, medium: 3, paper: 3}
one_seed: [check-b, check-sb, check-sb-l, check-sb-i, theorem-1, i-binary-sb-i, ii-binary-sb-i]
sizes:
  quick: &quick
    horizon: {stages: 3}
    training: {iterations: 6, forward: 2, openings: 3}
    simulation: {scenarios: 10}
  medium: &medium
    horizon: {stages: 10}
    training: {iterations: 16, forward: 2, openings: 5}
    simulation: {scenarios: 100}
    runs: {check-b: &long {training: {iterations: 120}}, check-sb: *long, check-sb-l: *long, check-sb-i: *long}
  paper: &paper
    horizon: {stages: 52}
    training: {iterations: 50, forward: 2, openings: 9}
    simulation: {scenarios: 300}
    runs: {check-b: &longer {training: {iterations: 570}}, check-sb: *longer, check-sb-l: *longer, check-sb-i: *longer}
runs:
  check-b: &check
    horizon: {stages: 6}
    inflow: {model: var1}
    prices: {deviation: random}
    sddip: &grid {states: binary, precision_mm3: 10, mip_gap: 1.0e-7, benders_iterations: 2, cuts: [benders]}
    training: {forward: 1, openings: 1}
    simulation: {scenarios: 1}
  check-sb: {<<: *check, sddip: {<<: *grid, cuts: [strengthened]}}
  check-sb-l: {<<: *check, sddip: {<<: *grid, cuts: [strengthened, lagrangian]}}
  check-sb-i: {<<: *check, sddip: {<<: *grid, cuts: [strengthened, optimality]}}
  i-binary-b: &binary-b {sddip: {states: binary, cuts: [benders]}}
  i-binary-sb: &binary-sb {sddip: {states: binary, cuts: [strengthened]}}
  i-binary-sb-i: &binary-sb-i {sddip: {states: binary, cuts: [strengthened, optimality]}}
  i-approximate-b: &approximate-b {sddip: {cuts: [benders]}}
  i-approximate-sb: &approximate-sb {sddip: {cuts: [strengthened]}}
  ii-binary-b: {prices: {deviation: random}, sddip: {states: binary, cuts: [benders]}}
  ii-binary-sb: {prices: {deviation: random}, sddip: {states: binary, cuts: [strengthened]}}
  ii-binary-sb-i: {prices: {deviation: random}, sddip: {states: binary, cuts: [strengthened, optimality]}}
  ii-approximate-b: {prices: {deviation: random}, sddip: {cuts: [benders]}}
  ii-approximate-sb: {prices: {deviation: random}, sddip: {cuts: [strengthened]}}
  theorem-1: {prices: {deviation: expected}, sddip: {cuts: [benders]}, simulation: {scenarios: 0}}

# Case I again, with units that are poor at part load, where they must run to sell reserve. The
# relaxation sells that reserve at the efficiency of full load.
loose:
  settings: {<<: *settings, tables: {unit_curves: loose_unit_curves.csv}}
  sizes: {quick: *quick, medium: {<<: *medium, runs: {}}, paper: {<<: *paper, runs: {}}}
  runs:
    loose-binary-b: *binary-b
    loose-binary-sb: *binary-sb
    loose-binary-sb-i: *binary-sb-i
    loose-approximate-b: *approximate-b
    loose-approximate-sb: *approximate-sb

# The question that the discharge-constraint paper leaves open.
system_1:
  sizes:
    quick:
      horizon: {stages: 52}
      training: {iterations: 8, forward: 8, openings: 6}
      simulation: {scenarios: 100}
    medium:
      horizon: {stages: 104}
      training: {iterations: 40, forward: 24, openings: 12}
      simulation: {scenarios: 2000}
    paper:
      horizon: {stages: 156}
      training: {iterations: 40, forward: 24, openings: 12}
      simulation: {scenarios: 4000}
  runs:
    min-inflow: {hydro: {discharge_rule: min_inflow}, tables: &prices {prices: prices_2018.csv}}
    relaxed: {hydro: {discharge_rule: relaxed}, tables: *prices}
    strengthened: {hydro: {discharge_rule: exact}, sddip: {cuts: [strengthened]}, tables: *prices}

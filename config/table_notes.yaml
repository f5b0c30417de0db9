# What `init --workbook` says of each table and column. `series` is any column that the user names.
any table:
  date: The day or time from which the row holds, such as 2026-01-05.
  week: The week of the year, from 1 to 52. The row holds in every year.
  month: The month of the year, from 1 to 12. The row holds in every year.
  stage: The stage's number in the horizon, from 1.
  step: The step's number within its stage, from 1.
  module: A name from the table modules.
  area: The name of a price area.
  outcome: Any name. It tells the outcomes of one stage apart.
  first: The first week, month or date in which the row holds. A date such as 15 Jun holds every year.
  last: The last week, month or date in which the row holds.
  period: Whether first and last are a week or a month. By default they count as the stages do.
  from_module: The module that the water leaves.
  to_module: The module that the water reaches.
  max_m3s: The largest flow, in m³/s.
  discharge_m3s: The flow through the turbines, in m³/s.
  power_mw: The power at that discharge, in MW.
  level_m: The water level, in metres.
  line: The name of a line.
  constraint: The name of a constraint.
  loss_share: The share of what is sent that does not arrive.
modules:
  about: A row for each reservoir, with the plant that it feeds. This table is required.
  module: Any name. Other tables use it.
  area: The price area that the plant generates in.
  volume_max_mm3: The most that the reservoir holds, in million m³. Give 0 if there is none.
  volume_start_mm3: What it holds at the start. Give this, or a filling, or a level.
  filling_start_percent: How full it is at the start, from 0 to 100.
  level_start_m: Its level at the start, in metres. It needs the table level_curves.
  volume_min_mm3: The least that it may hold. The default is 0.
  discharge_to: The module that gets the water from the turbines. The default is the sea.
  spill_to: The module that gets the spill. By default it follows the discharge.
  bypass_to: The module that gets the bypass. By default it follows the discharge.
  bypass_max_m3s: The most that a gate can let past the plant. Empty means that there is no gate.
  inflow_series: The column of the table inflow that its own inflow follows.
  inflow_scale: A factor on that series. Give this or mean_inflow_mm3.
  mean_inflow_mm3: Its own inflow in a mean year, in million m³. The series is scaled to it.
  inflow_offset_m3s: A fixed flow that is added to its inflow.
  unregulated_share: The share of its inflow that arrives below the reservoir, and cannot be stored.
  spill_cost_per_mm3: A charge on spill.
  end_value_per_mm3: What the water that is left at the end of the horizon is worth.
  surface_empty_km2: The lake's surface when it is empty, for evaporation.
  surface_full_km2: The lake's surface when it is full, for evaporation.
  eer: The energy reservoir that it is summed into. By default each watercourse is one.
  pondage: True if a module without storage can still move water between load blocks.
  tariff_per_mwh: What the plant pays for each MWh that it generates.
  travel_hours: How long its water takes to reach the module below.
  outflow_before_m3s: Its discharge before the horizon, which is still on its way.
  tailwater_m: The water level below the plant, in metres.
  nominal_head_m: The head at which the plant's curve holds. With it, power follows the head.
  efficiency: The plant's best efficiency, from 0 to 1, in place of nominal_head_m.
pq_curves:
  about: Each plant's power by discharge, as the points after the origin. The curve must be concave.
level_curves:
  about: Each reservoir's level by volume.
  volume_mm3: The volume, in million m³.
tailwater_curves:
  about: The level below each plant, by its outflow.
  outflow_m3s: Discharge, bypass and spill together, in m³/s.
production_planes:
  about: Your own limits on a plant's power, by volume and discharge.
  intercept_mw: The plane's power with no volume and no discharge.
  mw_per_mm3: What each million m³ in the reservoir adds.
  mw_per_m3s: What each m³/s of discharge adds.
diversions:
  about: Further ways for water to run downhill.
pumps:
  about: Pumps between modules.
  area: The area that supplies the pump.
  mw_per_m3s: The power that the pump takes for each m³/s.
units:
  about: Generating units that are on or off. They make training much slower.
  unit: Any name.
  station: Units of one station draw from one module at a time.
  start_cost: What each start costs.
  start_order: A unit runs only while those with a lower number in its station do.
  running_at_start: True if it runs before the horizon.
  reserve_max_mw: The most reserve that it may sell.
unit_curves:
  about: Each unit's power by discharge. The first point is its minimum.
  unit: A name from the table units.
inflow:
  about: The inflow history, daily, weekly or monthly. It needs 3 years, and preferably 30.
  series: One gauge's flow, in m³/s. The header is the name that modules give as inflow_series.
inflow_forecast:
  about: A forecast of the inflow from the start of the horizon, or an ensemble.
  member: The name of the ensemble's member. Leave it out for a single forecast.
  issued: The day of the forecast, if the table has several. The newest by the start is read.
  series: The flow in m³/s. Replace the header with the name of a series in the table inflow.
inflow_profile:
  about: How a module's inflow is spread over the steps of a stage. Each stage keeps its mean.
  series: A factor, or a typical flow. The header is the name of the module.
observed_inflow:
  about: One more inflow sequence to simulate.
  series: The flow in m³/s. Replace the header with the name of a series in the table inflow.
module_inflow:
  about: Inflow histories of single modules.
  series: The module's own inflow, in m³/s. Replace the header with its name.
inflow_outcomes:
  about: Inflow as a few outcomes for each stage, in place of a history.
  probability: The outcome's probability. By default all are equally likely.
  series: The flow in m³/s. Replace the header with the name of the series.
prices:
  about: The market price, or the forward curve.
  series: &price The price per MWh. The header is the name of the area.
forward_curves:
  about: Products as the exchange quotes them. They take the place of prices.
  quoted: The day of the quote. The newest by the start of the horizon are read.
  first: The first day of delivery.
  last: The last day of delivery.
  series: *price
price_profile:
  about: The shape that prices get within a stage, where they have none. One typical week will do.
  series: A factor, or a typical price. The header is the name of the area, or any name for all areas.
hedges:
  about: Forward sales and purchases, which are settled against the area's price.
  mw: The power that is sold. For a purchase it is negative.
  price_per_mwh: The price that was agreed.
price_scenarios:
  about: Several price paths, such as a market model writes.
  scenario: The path's name. If it is a year of the inflow history, it goes with that year's inflow.
  series: *price
price_history:
  about: Recorded prices, for a backtest or for the joint model of inflow and price.
  series: *price
price_states:
  about: The prices of a Markov chain that you give yourself.
  state: The name of the price state.
  series: *price
price_transitions:
  about: How that chain moves between its states.
  stage: The stage that is entered, from 2.
  from_state: The state in the stage before.
  to_state: The state in this stage.
  probability: The probability of that move.
reserve_prices:
  about: What spinning reserve earns.
  series: The price per MW and hour. The header is the name of the area.
availability:
  about: Outages, as the share of each plant that can run.
  series: From 0 to 1, or up to 1 over the plant's `productivity`. Replace the header with the name of the module.
productivity:
  about: The share of its curve's power that each plant gives, as its head changes with the season.
  series: From 0.01 to 1. Replace the header with the name of the module.
evaporation:
  about: Evaporation from the reservoirs.
  series: In mm a day. Replace the header with the name of the module.
limits:
  about: Minimum flows, volume limits and ramps. Each can be broken at a penalty.
  quantity: >-
    One of volume_mm3, level_m, discharge_m3s, bypass_m3s, spill_m3s, outflow_m3s, generation_mw,
    withdrawal_m3s, ramp_m3s and energy_gwh.
  min: The least value, in the quantity's unit.
  max: The largest value, in the quantity's unit.
  penalty: What breaking it costs, per million m³ or per MWh. The default is above any price.
discharge_rules:
  about: Lakes that are closed for part of the year, while they are below a threshold.
  threshold_mm3: The volume below which the lake is closed.
  exempt_start_volume: True if the water that the lake holds when the period starts may be used.
  closes: With all, no water leaves. With discharge, only the plant is closed.
  exempt_start_mm3: What is left of the exempt water, if the horizon starts within the period.
constraints:
  about: Your own linear constraints.
  min: The least that the sum of its terms may be.
  max: The most that the sum of its terms may be.
  penalty: What breaking it costs, per unit and hour.
constraint_terms:
  about: The terms of those constraints.
  quantity: >-
    A quantity as in the table limits, or one of thermal_mw, flow_mw, battery_mw, fuel_mw,
    pumping_m3s, pump_mw and diversion_m3s.
  name: The module, thermal unit, line, battery or fuel store that the quantity belongs to.
  factor: What the quantity is multiplied by.
constraint_min:
  about: Lower bounds of constraints that change with time.
  series: &bound The bound. Replace the header with the name of the constraint.
constraint_max:
  about: Upper bounds of constraints that change with time.
  series: *bound
demand:
  about: The demand that must be met.
  series: &power In MW. The header is the name of the area.
wind:
  about: Wind, and any other power that costs nothing.
  series: *power
demand_history: {about: "Recorded demand, where it is uncertain.", series: *power}
wind_history: {about: "Recorded wind, where it is uncertain.", series: *power}
demand_outcomes: {about: The demand at each outcome of the inflow., series: *power}
wind_outcomes: {about: The wind at each outcome of the inflow., series: *power}
security_curves:
  about: Floors under the usable energy of an EER, which can be broken at a penalty.
  eer: The EER, or any of its modules.
  min_percent: The floor at the end of a stage, as a share of the most usable energy.
  penalty_per_mwh: The cost of each MWh that is lacking.
  first: The first week, month, stage or date, as in `limits`. By default the floor always holds.
  last: The last one.
  period: What `first` and `last` count, as in `limits`.
  charged_month: If given, only the worst shortfall of each year that ends with this month is paid for.
fictitious_plants:
  about: Modules whose water counts, below the border of their EER, for the EER there.
  module: The module. All modules above it need a row too.
  volume_max_mm3: The highest volume that counts for the EER below. By default the module's own.
fuel_stores:
  about: Stores of fuel, which thermal units burn from.
  store: Its name.
  capacity_mwh: The most that it holds, in MWh of fuel.
  start_mwh: Its content at the start.
  end_value_per_mwh: What each MWh of fuel that is left at the end is worth. By default 0.
fuel_deliveries:
  about: Fuel that reaches each store. What does not fit is lost.
  series: MW of fuel. Title the column with the store's name.
batteries:
  about: Batteries, which move power between steps.
  battery: Its name.
  area: The area that it is connected to.
  power_mw: The most that it takes from the grid, or gives to it.
  energy_mwh: The most that it holds.
  efficiency: The share of what is charged that is stored. By default 1.
  start_mwh: Its content at the start. Without it, the battery ends each stage as it began it.
elastic_demand:
  about: Demand that is served only while power is cheap enough.
  max_mw: The most that it takes.
  value_per_mwh: The price above which it stops.
curtailment:
  about: What it costs not to meet the demand, in tiers.
  share: The share of the area's demand that the tier covers.
  cost_per_mwh: What each MWh that is not served costs.
surplus:
  about: A cost or a cap on power that an area has no use for.
  cost_per_mwh: What each such MWh costs.
  max_mw: The most there may be.
thermal:
  about: Thermal units.
  unit: Any name.
  max_mw: Its capacity.
  cost_per_mwh: What each MWh costs.
  min_mw: The least that it generates.
  fuel_store: The store that it burns from, if its fuel can run out.
  fuel_per_mwh: The MWh of fuel for each MWh that it makes. By default 1.
  lead_stages: How many stages ahead its output must be decided.
thermal_costs:
  about: Thermal costs that change with time.
  series: Per MWh. Replace the header with the name of the unit.
thermal_capacity:
  about: Thermal capacities that change with time.
  series: &unit In MW. Replace the header with the name of the unit.
thermal_minimum: {about: Least thermal outputs that change with time., series: *unit}
thermal_committed: {about: Thermal output that was decided before the horizon., series: *unit}
lines:
  about: Lines between areas, with a row for each direction.
  from_area: The area that sends.
  to_area: The area that receives.
  capacity_mw: The most that can be sent.
  cost_per_mwh: What sending a MWh costs.
line_losses:
  about: Losses that grow with a line's flow.
  up_to_mw: The flow up to which this row's share holds.
line_capacity:
  about: Line capacities that change with time.
  series: In MW. Replace the header with the name of the line.
end_value_curve:
  about: What all the energy that is stored at the end is worth.
  energy_gwh: The stored energy up to which this row's value holds.
  value_per_mwh: What each MWh is worth there.
stages:
  about: Stages with their own length, or their own number of steps.
  hours: The stage's length.
  steps: How many equal steps the stage has.
step_shares:
  about: Steps whose length differs between stages.
  share: The step's share of its stage.

# What stands in for each bundled study with --config data=real. Tables that are not built from
# `sources` are those of the bundled study.
producer:
  sources: [gauges]
  description: Bergsdalen. The plant figures, prices and gauges are real; the rest is assumed.
rjukan:
  sources: [gauges]
  description: Rjukan. The plant figures, prices and gauge are real; the rest is assumed.
lysebotn:
  sources: [gauges]
  description: >-
    Lysebotn. The plant figures, prices and gauge are real, and the units and the reserve price are
    assumed. The price history is that of 2015 to 2020, set beside the inflow of six years before.
  prices_years_back: 6  # the gauge's record ends in 2015
hydrothermal:
  sources: [gauges, emps]
  description: >-
    Numedal, Sira-Kvina and Evanger, without their pumps and seasonal limits. The plant figures and
    gauges are real; demand and wind are synthetic, and the rest is assumed.
  watercourses:
    east: {file: HALLINGDAL.DETD, module: "7304", gauge: borgai}
    south: {file: SORLAND.DETD, module: "13201", gauge: ardal}
    west: {file: VESTSYD.DETD, module: "25411", gauge: myrkdalsvatn}
  # Assumed, for plants that the files give only at full flow: shares of that flow, and of the power.
  part_load: {0.65: 0.68, 0.85: 0.872}
  demand_factors: {west: 2.2, east: 1.2, south: 1.2, coast: 1.32}  # the last takes up the added wind
  wind_factor: 2.4  # to 1,000 MW, a third of the hydro capacity
  end_value_per_mwh: 50
parana:
  sources: [newave_2021]
  deck: newave_2021

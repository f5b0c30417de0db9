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
    Lysebotn. The plant figures, prices and gauge are real; the price history is synthetic, and the
    units and the reserve price are assumed.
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
  demand_factors: {west: 2.2, east: 1.2, south: 1.2}
  end_value_per_mwh: 50
parana:
  sources: [newave_2018]

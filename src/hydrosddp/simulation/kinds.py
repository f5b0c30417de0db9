"""The simulations that a run can have, each by the name of its rule."""

from hydrosddp.model.system import System
from hydrosddp.policy.policy import Policy
from hydrosddp.simulation.scenarios import historical, observed, sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.simulation.weather_years import with_own_prices
from hydrosddp.study.study import Tables


def simulator_of(
    kind: str, system: System, policy: Policy, records: Tables, workers: int = 1
) -> Simulator:
    """`records` has the tables that it replays."""
    if kind == "simulate_history":
        years = historical(system, records["inflow"], records.get("module_history"))
        if (prices := records.get("year_prices")) is not None:
            system, policy, years = with_own_prices(system, policy, years, prices)
        return Simulator(system, policy, years, workers=workers)
    if kind == "simulate_observed":
        record = observed(system, records["observed_inflow"])
        return Simulator(system, policy, record, workers=workers)
    return Simulator(system, policy, sampled(system), kind == "simulate_detailed", workers)

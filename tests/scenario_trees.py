"""The branches of a scenario tree: `branches(stage, node before)` lists (probability, node)."""

from hydrosddp.seeds import stream


def outcome_branches(tables):
    def branches(stage, _):
        rows = tables["inflow_outcomes"].query("stage == @stage")
        for kind in ("demand", "wind"):
            if (own := tables.get(f"{kind}_outcomes")) is not None:
                own = own.set_index(["stage", "outcome"]).add_prefix(f"{kind}_mw:")
                rows = rows.join(own, on=["stage", "outcome"])
        return [(row["probability"], row) for _, row in rows.iterrows()]

    return branches


def opening_branches(system):
    """The tree of the training's own openings. A node's inflow also holds the model's state."""
    inflow, calendar, settings = system.inflow, system.study.calendar, system.study.settings

    def branches(stage, before):
        before = inflow.start_m3s(calendar) if before is None else before["state"]
        rng, count = (
            stream(settings.training.seed, "openings", stage - 1),
            settings.training.openings,
        )
        noise, probabilities = inflow.openings(
            calendar, stage - 1, count, rng, settings.inflow.openings
        )
        noise, factors = inflow.terms_and_factors(calendar, stage - 1, noise)
        carried = inflow.transition(calendar, stage - 1) @ before
        states = (1 if factors is None else factors) * carried + noise
        return [
            (p, dict(zip(inflow.series, state, strict=False)) | {"state": state})
            for p, state in zip(probabilities, states, strict=True)
        ]

    return branches


def with_prices(inflow_branches, tables):
    def branches(stage, before):
        if "price_states" not in tables:
            return inflow_branches(stage, before)
        moves = tables["price_transitions"].query("stage == @stage")
        chances = {tables["price_states"]["state"].iloc[0]: 1.0}
        if before is not None:
            moves = moves[moves["from_state"] == before["price_state"]]
            chances = dict(zip(moves["to_state"], moves["probability"], strict=True))
        return [
            (chance * probability, {**inflow, "price_state": state})
            for state, chance in chances.items()
            for probability, inflow in inflow_branches(stage, before)
        ]

    return branches

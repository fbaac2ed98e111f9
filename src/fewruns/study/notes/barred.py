"""Results that were told of settings which break a constraint on variables."""

from __future__ import annotations

from fewruns.study.study import Study


def unused_results(study: Study) -> list[str]:
    space, told = study.space, study.ledger.entries.values()
    if not space.rules:
        return []
    known = study.observations.coordinates
    count = sum(e.state != "pending" and known(space.encode(e.coordinates)) is None for e in told)
    if not count:
        return []
    return [
        f"The search did not use {count:,} of the results that it was told, since their settings "
        "break a constraint on variables."
    ]

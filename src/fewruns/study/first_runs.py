"""What every method does before it has a result: run `x0`, and try no setting twice."""

from __future__ import annotations

import numpy as np

from fewruns.problem.cube import Cube
from fewruns.problem.observations import Observations
from fewruns.strategies.base import Proposal
from fewruns.strategies.untried import untried_near
from fewruns.study.ledger import Ledger
from fewruns.study.setup import Setup


def steered(proposal: Proposal, setup: Setup, ledger: Ledger, told: Observations) -> Proposal:
    """The strategy's proposal, or the run that takes its place."""
    space = setup.space
    has_own_start = hasattr(setup.options, "x0")
    if not ledger.next_id and not has_own_start and (start := setup.start()) is not None:
        return Proposal(space.encode(start), {}, proposal.stream)
    if len(told) or not ledger.spent or not isinstance(space, Cube):
        return proposal
    if getattr(setup.options, "paper", False) or "repeats" in proposal.tag:
        return proposal
    rng = np.random.default_rng([setup.seed, ledger.next_id])
    return proposal._replace(point=untried_near(proposal.point, space, told, rng))

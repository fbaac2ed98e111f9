"""A recommendation as a command's reply."""

from __future__ import annotations

from dataclasses import asdict

from fewruns.cli.terminal import Reply, printable
from fewruns.study.recommendation import Recommendation


def summary(best: Recommendation) -> Reply:
    text = str(best).replace(" more, in .outputs", " more, in --json")
    return Reply("\n".join(map(printable, text.split("\n"))), asdict(best))

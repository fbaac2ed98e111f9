"""What a warm start brought, and what of it the search could not use."""

from __future__ import annotations

from fewruns.study.events import Added, WarmStarted


class EarlierResults:
    def __init__(self) -> None:
        self.used = 0
        self.hints: list[Added] = []
        self.left_out: dict[str, int] = {}

    def record(self, event: WarmStarted) -> None:
        self.used += len(event.results) + len(event.hints)
        self.hints += event.hints
        self.left_out = event.left_out

    def notes(self) -> list[str]:
        notes, lost = [], sum(self.left_out.values())
        if lost:
            reasons = "; ".join(f"{count} {reason}" for reason, count in self.left_out.items())
            notes.append(
                f"The warm start left out {lost} of {lost + self.used} earlier results: {reasons}."
            )
        if self.hints:
            notes.append(
                f"The space does not allow the settings of {len(self.hints)} of the earlier "
                "results. They inform the model, but cannot be the answer."
            )
        return notes

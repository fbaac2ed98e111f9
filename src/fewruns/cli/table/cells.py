"""A column of text that takes little memory."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain, islice

END = "\0"  # no cell holds one


class Cells:
    """The cells are kept joined in pieces, as a million small strings are slow to keep."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._pieces: list[str] = []
        self._starts = [0]
        self._open: tuple[int, list[str]] = (-1, [])  # the piece that was last split
        rest = iter(cells)
        while some := list(islice(rest, 500)):
            self.extend(some)

    def extend(self, cells: list[str]) -> None:
        if cells:
            self._pieces.append(END.join(cells))
            self._starts.append(self._starts[-1] + len(cells))

    def text(self) -> str:
        """All cells with END around each, for a search of the whole column at once."""
        return END.join(["", *self._pieces, ""])

    def replaced(self, old: str, new: str) -> Iterator[str]:
        return chain.from_iterable(piece.replace(old, new).split(END) for piece in self._pieces)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(piece.split(END) for piece in self._pieces)

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, row: int) -> str:
        piece = bisect_right(self._starts, row) - 1
        if self._open[0] != piece:
            self._open = piece, self._pieces[piece].split(END)
        return self._open[1][row - self._starts[piece]]

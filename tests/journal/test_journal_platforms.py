"""A journal on another NumPy, and on macOS."""

import errno
import os
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pytest

import fewruns as fr

Pair = namedtuple("Pair", "rate on name")
RATES = np.logspace(-3, 1, 9)


@dataclass
class Plan:
    rate: float


SPACES = [
    fr.Designs,
    lambda rates: fr.Designs([{"rate": rate, "pair": (rate, 1)} for rate in rates]),
    lambda rates: fr.Designs([Plan(rate) for rate in rates]),
    lambda rates: fr.Designs([Pair(rate, True, "a") for rate in rates]),
    lambda rates: fr.Designs([rates * scale for scale in (1, 2)]),
    lambda rates: {"rate": fr.Choice(rates), "share": fr.Float(0, 1)},
    lambda rates: {"rate": fr.Float(rates[0], rates[-1], log=True)},
    lambda rates: [(rates[0], rates[1])],
]


def search(space, path, budget):
    method = "equal" if isinstance(space, fr.Designs) else "es"
    return fr.minimize(lambda x, seed: seed, space, budget=budget, method=method, journal=path)


@pytest.mark.parametrize("space", SPACES)
def test_a_last_bit_is_no_other_space_but_a_real_change_is(space, tmp_path):
    first = search(space(RATES), path := tmp_path / "journal", 20)
    resumed = search(space(np.nextafter(RATES, 0.5)), path, 40)
    assert [run["value"] for run in resumed.history[:20]] == [run["value"] for run in first.history]
    assert len(fr.load(path).history) == len(search(space(RATES), path, 40).history) == 40
    with pytest.raises(fr.JournalError, match="a different space"):
        search(space(RATES * (1 + 1e-12)), path, 40)


@pytest.mark.parametrize("width", [1, 30])  # a long label is cut, at another place in each
def test_numpy_1_and_2_print_a_named_tuple_differently(width, tmp_path):
    def designs(number, flag, text, start=0):
        rates = [[number(start + i + j / 8) for j in range(width)] for i in range(2)]
        return fr.Designs([Pair(rate, flag(True), text("a")) for rate in rates])

    plain, typed = (float, bool, str), (np.float64, np.bool_, np.str_)
    for name, (before, after) in {"up": (plain, typed), "down": (typed, plain)}.items():
        search(designs(*before), tmp_path / name, 4)
        assert len(search(designs(*after), tmp_path / name, 6).history) == 6
        with pytest.raises(fr.JournalError, match="a different space"):
            search(designs(*after, start=1), tmp_path / name, 6)


def test_a_dict_with_the_key_label_is_compared_whole(tmp_path):
    search(fr.Designs([{"label": "a", "beds": 1}, 0]), tmp_path / "journal", 4)
    with pytest.raises(fr.JournalError, match="a different space"):
        search(fr.Designs([{"label": "a", "beds": 2}, 0]), tmp_path / "journal", 4)


@pytest.mark.parametrize(
    ("failure", "synced"),
    [(None, ["full"]), (errno.ENOTSUP, ["full", "plain"]), (errno.EIO, None)],
)
def test_a_full_sync_is_used_where_the_system_has_one(failure, synced, tmp_path, monkeypatch):
    def full_sync(descriptor, command):
        calls.append({51: "full"}[command])
        if failure:
            raise OSError(failure, os.strerror(failure))

    fcntl, calls = pytest.importorskip("fcntl"), []
    opt = fr.create("es", [(0, 1)], budget=9, journal=tmp_path / "journal")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", full_sync)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    if synced is None:
        with pytest.raises(fr.JournalError, match="Input/output error"):
            opt.ask()
    else:
        opt.ask()
        assert calls == synced

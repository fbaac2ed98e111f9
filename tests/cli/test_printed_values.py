"""Finding the value in a program's output, and filling in placeholders."""

import re

import pytest

from fewruns import OptionError
from fewruns.cli.programs.placeholders import Placeholders
from fewruns.cli.programs.printed import find_value, plain_text


@pytest.mark.parametrize(
    ("output", "value"),
    [
        (b"step 1\nstep 2\ncost=-3.5\nDone.\n", -3.5),
        (b"the cost is 12.", 12),
        (b"1e-3", 0.001),
        (b"-.5", -0.5),
        (b"  0.1250D+03\r\n", 125),
        (b"1.D2", 100),
        (b"0.1234-105", 0.1234e-105),
        (b"[1] 42", 42),
        (b'{"n": 3, "cost": 7.25}', 7.25),
        (b"42,0.5,7.25", 7.25),
        (b"step 1\ncost.....12.5", 12.5),
        (b"12.5ms", 12.5),
        (b"8 kg of CO2 in run-7, v1.2.3; see info", 8),
        (b"\x1b[32m4.5\x1b[0m", 4.5),
        (b"10%\r100%\r3\n*******\n", 3),
        ("cost −2".encode(), -2),
        ("cost 6.5 °C".encode("cp1252"), 6.5),
        ("cost 6.5\r\n".encode("utf-16"), 6.5),
    ],
)
def test_the_last_number(output, value):
    assert find_value(plain_text(output), None) == value


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("", "no number"),
        ("information", "no number"),
        *(
            (f"step 5, cost = {word}", "it printed")
            for word in ("NaN", "-nan(ind)", "+Infinity", "-1.#IND00", "NA", "******", "1e999")
        ),
        *(
            (f"cost 5\n{text}", "several ways")
            for text in (
                "3,14",
                "1,234.5",
                "at 12:30:45",
                "2024-01-02",
                "3/4",
                "1.5-2.5",
                "cost-5.3",
            )
        ),
    ],
)
def test_an_earlier_number_never_stands_in(output, cause):
    with pytest.raises(ValueError, match=cause):
        find_value(output, None)


def test_a_pattern_takes_its_last_match():
    pattern = re.compile(r"cost: (\S+)")
    assert find_value("cost: 1\ncost: 1,234.5\ntook 9 s", pattern) == 1234.5
    assert find_value("cost: 3,14", pattern) == 3.14
    for output, cause in [("cost: 1,234", "could be"), ("cost: x", "not a"), ("5", "nothing")]:
        with pytest.raises(ValueError, match=cause):
            find_value(output, pattern)


def test_only_known_names_in_braces_are_filled():
    places, values = Placeholders(["a", "b c", "on"]), {"a": 0.25, "b c": "{a}", "on": True}
    text = '{"k": {"v": {a}}} {a:7.3f} {b c} {on} {{a}} ${HOME} {k:v} {}'
    assert places.used_in(text) == {"a", "b c", "on"}
    assert places.fill(text, values) == '{"k": {"v": 0.25}}   0.250 {a} true {a} ${HOME} {k:v} {}'
    with pytest.raises(OptionError, match=r"did you mean 'on'.*write \{\{onn\}\}"):
        places.used_in("{onn}")

"""Finding the value in a program's output, and filling in placeholders."""

import re
import time

import pytest

from fewruns import OptionError
from fewruns.cli.programs.placeholders import Placeholders
from fewruns.cli.values.reader import Reader, plain_text

GIVEN = {"beds": 42, "triage": "none", "seed": 987654}


def find_value(text, pattern=None, mark=None):
    reader = Reader(pattern and re.compile(pattern, re.MULTILINE), mark=mark)
    return reader.read(text, GIVEN).value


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
    assert find_value(plain_text(output)) == value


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
        find_value(output)


def test_a_pattern_takes_its_last_match():
    pattern = r"cost: (\S+)"
    assert find_value("cost: 1\ncost: 1,234.5\ntook 9 s", pattern) == 1234.5
    assert find_value("cost: 3,14", pattern) == 3.14
    for output, cause in [("cost: 1,234", "could be"), ("cost: x", "not a"), ("5", "nothing")]:
        with pytest.raises(ValueError, match=cause):
            find_value(output, pattern)


@pytest.mark.parametrize(
    ("output", "value"),
    [
        *(
            (f"step 3\nprofit {text}", -1548)
            for text in ("-$1548.00", "$-1548", "-€ 1548", "–1548")
        ),
        *((f"profit: {text}", -1548) for text in ("-US$1,548.00", "- 1548", "($1,548.00)")),
        *((f"3 days, {text}", -1548) for text in ("-EUR1548", "-CHF 1'548", "1548.00-", "$(1548)")),
        *((f"wait 12.5{sign}0.3", 12.5) for sign in (" ± ", "±", " +/- ", "+/-", " +- ", "+-")),
        *((f"12.5 {unit}", 12.5) for unit in ("m/s^2", "m/s**2", "kg m^-3", "s^(-1)", "m^{2}")),
        *((f"12.5 {unit}", 12.5) for unit in ("1/s", "[1/h]", "L/100km", "per 1000 cars", "m²")),
        *((f"p = 1.5{power}", 1.5e-5) for power in (" x 10^-5", "×10⁻⁵", "*10**-5", "e−05")),
        ("wait 12.5 min (± 0.3 min)", 12.5),
        ("-$12.50 ± $0.30", -12.5),
        ("cost 12.5\nwrote runs/7/out.txt and 7.csv", 12.5),
        (" 0.1250E 03", 125),
        ("cost $1 234.5", 1234.5),
        ("cost 1\u2009234.5", 1234.5),
        ("cost 6.5 ± 0.2".encode("cp1252"), 6.5),
        ("cost −6.5\r\n".encode("utf-16"), -6.5),
    ],
)
def test_what_stands_around_a_number_is_understood(output, value):
    assert find_value(plain_text(output) if isinstance(output, bytes) else output) == value


@pytest.mark.parametrize(
    "output",
    [
        *(
            "cost - 123.5",
            "- 123.5",
            "cost -> 123.5",
            "cost - $123.5",
            "**cost** 123.5",
            "**123.5**",
        ),
        *("np.float64(123.5)", "(7, 123.5)", "best found (123.5)", "run 3 (cost 123.5)", "[123.5]"),
        *("42 123.5", "0.5 7 123.5", "1 2 3 123.5", "run 3 123.5", "8 130.2\n9 123.5", "CO2 123.5"),
        *(
            "7  123.5",
            "7\t123.5",
            "987654 123.5",
            "cost/123.5",
            "<cost>123.5</cost>",
            "123.5 - done",
        ),
        *("mean 4\nhalf-width: ±123.5", "[18:00:22] cost 123.5", "100 m 123.5 s", "cost—123.5"),
        *('{"cost": 123.5, "error": null}', '{"wait": null, "cost": 123.5, "ok": true}'),
        *("123.5\nWarnings: none", "123.5\nnone failed", "123.5 triage=none", "123.5 > /dev/null"),
        *("123.5\nPress any key to go on:", "123.5\nstd::endl", "123.5\n=====", "123.5\n:-)"),
        *("123.5\nSaved to:\n  out.txt", '{"cost": 123.5, "name": ""}', "123.5\nstatus: ok"),
    ],
)
def test_look_alikes_are_plain_numbers(output):
    assert find_value(output) == 123.5


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *(
            (form.format(null), "in the place of a result")
            for null in ("null", "None", "N/A", "undefined", "nil", "#DIV/0!")
            for form in ('{{"beds":15,"cost":{}}}', "cost {}", "15,{}", "cost = {} EUR", "{}")
        ),
        *((line, "in the place") for line in ("n=3 cost=", "cost: ", "cost: --", 'cost: "N/A"')),
        *(
            (f"Finished {date}", "belongs to a date")
            for date in (
                *("Wed Dec 23 18:00:22 2026", "Mon Jan  5 08:00:22 CET 2026", "23 Dec 2026"),
                *("December 23, 2026", "23. März 2026", "Wed, 23 Dec 2026 18:00:22 +0100"),
                "Wed Dec 23 2026 18:00:22 GMT+0000 (UTC)",
            )
        ),
        # A fixed id, since each test process must collect the same names.
        pytest.param(f"Finished at {time.time():.0f}", "belongs to a date", id="unix time"),
        *((f"took {text}", "part of a duration") for text in ("1h 30m", "2m30s", "3 min 20 s")),
        *(
            (f"cost 12.5{aside}", "before the brackets")
            for aside in (" (sd 0.3)", " (95% CI 12.1 to 12.9)", " [12.1, 12.9]", "(3)", " (n=30)")
        ),
        *((text, "one number or several") for text in ("1 234.5", "cost: -12 345 678")),
        *(
            (text, "several ways")
            for text in ("10^3", "2**10", "0x1F", "10–12", "profit (1548.00)", "(1.2 ± 0.3)e-3")
        ),
        ("cost $1,548", "could be"),
    ],
)
def test_a_doubtful_line_fails_and_is_shown(line, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        find_value(f"step 100\n{line}\n")
    assert line.strip() in str(caught.value)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("12,985", ",", 12.985),
        ("12,985", ".", 12985),
        ("-1.234,5", ",", -1234.5),
        ("1 234,5", ",", 1234.5),
        ("1 234.5", ".", 1234.5),
    ],
)
@pytest.mark.parametrize("pattern", [None, "cost (.+)"])
def test_the_decimal_mark_settles_a_number(text, mark, value, pattern):
    assert find_value(f"beds 7 cost {text}", pattern, mark) == value
    with pytest.raises(ValueError, match="not a number with a decimal comma"):
        find_value("cost 12.5", pattern, ",")


@pytest.mark.parametrize(
    ("pattern", "output", "cause"),
    [
        *(
            (r"cost: ([\d.]+)", f"cost: {text}", "ends inside a number")
            for text in ("1.5e-05", "0.15D+03", "1,234.5", "3,14", "1 234.5", "12:30", "2 x 10^3")
        ),
        (r"cost: (\d+)", "cost: 12.5", "ends inside"),
        (r"cost: (\d+\.\d{2})", "cost: 1.234e-05", "ends inside"),
        (r"cost.*(\d+\.\d+)", "cost: 123.5", "starts inside"),
        (r"(\d+)$", "cost: 123.5", "starts inside"),
        (r"-?[\d.]+", "cost: 1.5e-05", "starts inside"),
        (r"([\d.]+) EUR", "1,234.5 EUR", "starts inside"),
        (r"cost: ([\d.]+)", "cost: 5\ncost: nan", "it printed nan"),
        (r"cost: ([\d.]+)", "cost: 5\ncost: -3", "does not match the last value"),
        (r'"cost": ?([-\d.]+)', '{"cost": 5}\n{"cost": null}', "it printed null"),
        (r"cost (\d+)?", "cost x", "not part of"),
    ],
)
def test_a_pattern_never_takes_part_of_a_number_or_an_earlier_one(pattern, output, cause):
    with pytest.raises(ValueError, match=cause):
        find_value(output, pattern)


@pytest.mark.parametrize(
    ("pattern", "output", "value"),
    [
        (r"profit (\S+)", "profit -$1,548.00", -1548),
        (r"profit (\S+)", "profit (1548.00)", -1548),
        (r"\$([\d.]+)", "profit -$1548.00", -1548),
        (r"profit\D*([\d.]+)", "profit: -1548", -1548),
        (r"cost: (\S+)", "cost: 12.5%, done", 12.5),
        (r"cost \(([\d.]+)\)", "cost (12.50)", 12.5),
        (r"cost: - (\S+)", "cost: - 12.5", 12.5),
        (r"cost: ([\d.]+)", "cost: 12.5,7.25", 12.5),
        (r"cost: (\S+)", "cost: 12.5 345", 12.5),
        (r"^\d+,(\d+)", "3,12,345", 12),
        (r",(\d+)$", "3,125", 125),
        (r"^(\S+)", "7 100", 7),
        (r"(\d+)/50", "45/50", 45),
        (r"^.{6}(.{6})", "1.5000-2.50012.500", -2.5),
        (r"^.{6}(.{6})", "1.500012.50012.500", 12.5),
        (r"^cost: (\d+)", "cost: 5\nunit cost: -3", 5),
        (r"cost: (\d+) total", "cost: 5 total\ncost: 3 each", 5),
        (r"cost:(.*)", "cost:   12.5  ", 12.5),
        (r"cost\n(\S+)", "cost\n12.5\n3", 12.5),
    ],
)
def test_a_pattern_keeps_the_sign_and_may_part_columns(pattern, output, value):
    assert find_value(output, pattern) == value


def test_only_known_names_in_braces_are_filled():
    places, values = Placeholders(["a", "b c", "on"]), {"a": 0.25, "b c": "{a}", "on": True}
    text = '{"k": {"v": {a}}} {a:7.3f} {b c} {on} {{a}} ${HOME} {k:v} {}'
    assert places.used_in(text) == {"a", "b c", "on"}
    assert places.fill(text, values) == '{"k": {"v": 0.25}}   0.250 {a} true {a} ${HOME} {k:v} {}'
    with pytest.raises(OptionError, match=r"did you mean 'on'.*write \{\{onn\}\}"):
        places.used_in("{onn}")

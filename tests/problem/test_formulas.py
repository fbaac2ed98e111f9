"""Formulas mean what Python would make of them, and any other text is refused."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fewruns as fr
from fewruns.problem.formula import parse, parse_comparison, quoted
from fewruns.problem.formula_parser import DEEPEST, LARGEST_POWER, LONGEST

FUZZED = settings(max_examples=150, deadline=None, derandomize=True, database=None)
VALUES = {"a": 1.5, "b": -2.25, "c": 0.75}
FUNCTIONS = {
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
}
PIECES = [*VALUES, *FUNCTIONS, *"+-*/(),`[]._e01 9^=!é\n\0", "**", "<=", ">", "==", "1e308", "x[0]"]


def longer(parts):
    return st.one_of(
        st.builds("{} {} {}".format, parts, st.sampled_from([*"+-*/", "**"]), parts),
        st.builds(
            str.format, st.sampled_from(["({})", "-{}", "abs({})", "sqrt({})", "log({})"]), parts
        ),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), parts, parts),
    )


ARITHMETIC = st.recursive(
    st.sampled_from([*VALUES, "2.", ".5", "3e0", "1_0.0"]), longer, max_leaves=8
)


@FUZZED
@given(ARITHMETIC)
def test_a_formula_has_the_value_that_python_gives_it(text):
    try:
        expected = eval(text, FUNCTIONS | VALUES)
        formula = parse(text)
    except fr.OptionError as error:
        assert any(cause in str(error) for cause in ("a power is at most", "not a finite number"))
        return
    except (ArithmeticError, TypeError, ValueError):
        return
    if not np.isnan(value := formula(VALUES)):  # Python goes on with complex numbers
        assert value == pytest.approx(expected, rel=1e-9)
    else:
        assert "**" in text
    if formula.degree(VALUES) < 2:
        coefficients, constant = parse_comparison(f"{text} <= 0").affine()
        assert coefficients @ [VALUES[name] for name in formula.names] + constant == pytest.approx(
            expected
        )


@FUZZED
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_read_or_refused_with_an_option_error(text):
    with contextlib.suppress(fr.OptionError):
        formula = parse(text)
        assert formula(dict.fromkeys(formula.names, 0.0)).shape == ()
    with contextlib.suppress(fr.OptionError):
        comparison = parse_comparison(text)
        assert comparison.holds(dict.fromkeys(comparison.names, 0.0)).shape == ()


@FUZZED
@given(st.text(min_size=1, max_size=12))
def test_any_name_can_be_written(name):
    assert parse(f"2 * {quoted(name)} + 1").names == (name,)


@pytest.mark.parametrize(
    ("at_the_cap", "past_it", "cause"),
    [
        ("a" + "+a" * (LONGEST // 2 - 1), "a" + "+a" * (LONGEST // 2), "at most 50,000 characters"),
        ("(" * DEEPEST + "a" + ")" * DEEPEST, "(" * 20_000 + "a" + ")" * 20_000, "nest at most 32"),
        ("-" * DEEPEST + "a", "-" * (DEEPEST + 1) + "a", "nest at most 32"),
        ("a" + "**a" * DEEPEST, "a" + "**a" * 10_000, "nest at most 32"),
        ("abs(" * DEEPEST + "a" + ")" * DEEPEST, "abs(" * 9000 + "a", "nest at most 32"),
        (f"a ** {LARGEST_POWER}", f"a ** -({LARGEST_POWER} + 1)", "a power is at most 100"),
        ("9 ** 9 ** 2 * a", "9 ** 9 ** 9 ** 9", "a power is at most 100"),
        ("1e308 * a", "9" * 5000, "not a finite number"),
    ],
    ids=["length", "brackets", "signs", "towers", "calls", "power", "numbers", "digits"],
)
def test_the_caps(at_the_cap, past_it, cause):
    assert np.isfinite(parse(at_the_cap)({"a": 1.0}))
    with pytest.raises(fr.OptionError, match=cause) as refusal:
        parse(past_it)
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("mean wait <= 10", "put the name in backticks: `mean wait`"),
        ("a^2 <= 1", r"write \*\* for a power"),
        ("a = 1", "write == for an equality"),
        ("1 <= a <= 3", "a constraint of its own"),
        ("a <= 1 and b <= 2", "a constraint of its own"),
        ("a + b", "a constraint needs <="),
        ("a / 0 <= 1", "divides by zero"),
        ("__import__('os') <= 1", "is none of the functions"),
        ("a.real <= 1", "'.' cannot stand here"),
    ],
)
def test_a_refusal_says_what_to_write(text, advice):
    with pytest.raises(fr.OptionError, match=advice):
        parse_comparison(text)

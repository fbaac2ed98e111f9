"""A flag that is given twice never loses a value in silence."""

import pytest

NEXT = ["next", "runs.csv", "--design", "layout", "--value", "cost"]


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ([*NEXT, "--runs", 10, "--runs", 7], "--runs"),  # the first is the default
        ([*NEXT, "--paired=rep", "--paired=seed"], "--paired"),
        (["report", "study.toml", "--csv", "a.csv", "--csv", "b.csv"], "--csv"),
    ],
)
def test_a_second_value_is_refused(fewruns, words, flag):
    ended = fewruns(*words)
    assert ended.status == 2 and f"{flag} is given twice" in ended.refusal()


def test_a_repeat_that_says_the_same_loses_nothing(fewruns, tmp_path):
    (tmp_path / "runs.csv").write_text("layout,cost\na,1\nb,2\n")
    found = fewruns(*NEXT, "--json", "--runs", 4, "--json", "--runs", 4).json
    assert sum(found["next"].values()) == 4

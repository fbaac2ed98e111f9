"""`fewruns next` with --require, and with several --value."""

import pytest

MEANS = {"a": (10, 12, 0.9), "b": (20, 8, 0.95), "c": (30, 4, 0.8), "d": (35, 9, 0.7)}
ROWS = [
    f"{name},{beds},{rep},{cost + noise},{wait - noise},{served + noise / 10:.3f}"
    for beds, (name, (cost, wait, served)) in enumerate(MEANS.items(), 1)
    for rep, noise in enumerate([-0.1, 0.1, 0, 0.2, -0.2], 1)
]
TABLE = "\n".join(["layout,beds,rep,cost,wait,share served", *ROWS, ""])


@pytest.mark.parametrize(
    ("flags", "subset"),
    [
        (["--require", "wait <= 10"], ["b"]),
        (["--require", "Wait <= 10", "--paired", "rep", "--best", 2], ["b", "c"]),
        (["--require", "wait <= 10", "--require", "`share served` < 0.85"], ["c"]),
        (["--require", "wait <= 6", "--maximize"], ["c"]),
        (["--require", "COST / wait >= 5"], ["c"]),
        (["--value", "wait"], ["a", "b", "c"]),
        (["--value", "wait", "--require", "wait <= 10"], ["b", "c"]),
        (["--value", "share served:max"], ["a", "b"]),
        (["--value", "wait:min", "--maximize"], ["c", "d"]),
    ],
)
def test_the_right_designs_are_chosen(advise, flags, subset):
    found = advise(TABLE, *flags, "--json").json
    assert sorted(found["subset"]) == subset and found["pcs"] > 0.99
    assert sum(found["next"].values()) == 10
    for row in found["designs"]:
        assert row["mean"] == pytest.approx(MEANS[row["design"]][0])


def test_the_text_says_first_if_no_design_is_known_to_be_feasible(advise):
    verdict = advise(TABLE, "--require", "wait <= 4").out.split("\n\n")[1]
    assert verdict.startswith("No design is known to meet the limit with 95% confidence. c is")
    assert "No design" not in advise(TABLE, "--require", "wait <= 4.1", "--confidence", 0.6).out


def test_a_limit_on_the_settings_rules_designs_out(read):
    flags = "--design", "beds", "--value", "cost", "--json", "--require"
    found = read(TABLE, *flags, "beds >= 3").json
    assert [row["design"] for row in found["designs"]] == ["3", "4"]
    assert "no design meets" in read(TABLE, *flags, "beds > 4").refusal()


def test_a_column_may_be_named_like_a_direction(read):
    table, flags = TABLE.replace("wait", "wait:max"), ("--design", "layout", "--json", "--value")
    assert read(table, *flags, "wait:max").json["x"] == "c"
    assert read(table, *flags, "wait:max:max").json["x"] == "a"


def test_each_column_has_its_own_mark_and_unit_and_a_total_is_left_out(advise):
    table = "layout;cost;served\na;1,5;93%\na;1,7;94%\nb;2,5;98%\nb;2,6;97%\nb;2,4;\nTotal;10,7;\n"
    ended = advise(table, "--require", "served >= 95", "--json")
    assert "12% under 'served' is read as 12" in ended.err and "left out" in ended.err
    rows = [(row["design"], row["n"], row["failed"]) for row in ended.json["designs"]]
    assert rows == [("b", 2, 1), ("a", 2, 0)]


def test_a_plan_with_any_result_in_it_is_kept(advise, tmp_path):
    flags, plan = (TABLE, "--value", "wait", "--csv", "plan.csv"), tmp_path / "plan.csv"
    assert advise(*flags).status == advise(*flags).status == 0
    assert plan.read_text().startswith("layout,cost,wait\n")
    plan.write_bytes(plan.read_bytes().replace(b",,", b",12,", 1))
    assert "not an earlier export" in advise(*flags).err


@pytest.mark.parametrize(
    ("flags", "cause", "status"),
    [
        (["--require", "wait"], "--require: ", 2),
        (["--confidence", 0.9], "give the limit", 2),
        (["--require", "wiat < 3"], "no column is named 'wiat'", 1),
        (["--require", "wait == 3"], "give a range", 1),
        (["--require", "wait < 3", "--confidence", 95], "confidence", 1),
        (["--require", "layout < 3"], "column 'layout', line 2", 1),
        (["--value", "cost:max"], "both directions", 1),
        (["--value", "wait", "--best", 2], "front", 1),
    ],
)
def test_a_bad_goal_is_refused(advise, flags, cause, status):
    ended = advise(TABLE, *flags)
    assert cause in ended.err.splitlines()[-1] and ended.status == status

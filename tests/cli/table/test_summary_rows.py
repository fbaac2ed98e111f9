"""Rows that sum up other rows are left out, and runs that merely look so are kept."""

import statistics

import numpy as np
import pytest

from fewruns.cli.table.labels import read_labels
from fewruns.cli.table.summaries import find_summaries

HALL, WING = "hall,20.4 hall,23.1 hall,21.9", "wing,25.2 wing,22.6 wing,26.0"
RUNS = {"hall": (3, 21.8), "wing": (3, 24.6)}


def lines(text, header="layout,cost"):
    return "\n".join([header, *text.split()]).replace("_", " ")


@pytest.mark.parametrize(
    "rows",
    [
        f"{HALL} {WING} Mean,23.2 Std_Dev,2.09",
        f"{HALL} {WING} Jumla,139.2",  # Swahili is in no list of words
        f"{HALL} {WING} Wastani,23.2 Mkengeuko,2.09",
        f"{HALL} {WING} Chini,20.4 Juu,26.0 Wastani,23.2",
        f"{HALL} {WING} Mean,23.2 SD,2.09 Kurtosis,-1.2 CI_low,21.0",
        f"{HALL} {WING} Skewness,0.1 Total,139.2 N,6",
        f"{HALL} {WING} Half_width,2.20",
        "hall,20.4 ,23.1 ,21.9 wing,25.2 ,22.6 ,26.0 ,139.2",
        f"{HALL} {WING} Total, ",
        f"{HALL} {WING} Total,131",  # the formula misses a row
        f"{HALL} {WING} ,139.2",
        f"{HALL} {WING} Mean,23.2_±_2.1",
        f"Total,139.2 {HALL} {WING}",
        f"{HALL} wing,25.2 Mean,22.65 Total,90.6 wing,22.6 wing,26.0",  # runs were added later
        f"{HALL} hall_Total,65.4 {WING} wing_Total,73.8 Grand_Total,139.2",
        f"{HALL} Jumla_hall,65.4 {WING} Jumla_wing,73.8 Jumla_kuu,139.2",
        f"hall_合計,65.4 {HALL} wing_合計,73.8 {WING}",
        f"{HALL} {WING} Mean_of_hall,21.8 Mean_of_wing,24.6",
        f"{HALL} Wastani,21.8 {WING} Wastani,24.6",
        f"{HALL} Mean,21.8 Skew,-0.3 {WING} Mean,24.6 Skew,-1.3",
        f"{HALL} ,65.4 {WING} ,73.8",
        "hall,20.4 ,23.1 ,21.9 hall_Total,65.4 wing,25.2 ,22.6 ,26.0 wing_Total,73.8",
        "hall,$20.4 hall,$23.1 hall,$21.9 wing,$25.2 wing,$22.6 wing,$26.0 Count,6 Sum,$139.2",
    ],
)
def test_summaries_are_left_out(advise, figures, rows):
    ended = advise(lines(rows), "--json")
    assert figures(ended) == RUNS and "taken for a summary" in ended.err


@pytest.mark.parametrize("counter", ["Replication", "Marudio"])
@pytest.mark.parametrize("tag", ["", "Mean", "Wastani"])
def test_a_mean_under_the_designs_own_name_lacks_a_run_number(advise, figures, counter, tag):
    rows = f"1,1,30, 1,2,36, 1,{tag},33,38.1 2,1,31, 2,2,39, 2,{tag},35,50.8"
    ended = advise(lines(rows, f"layout,{counter},cost,").replace(",", "\t"), "--json")
    assert figures(ended) == {"1": (2, 33), "2": (2, 35)}


def test_subtotals_of_an_outer_column(read, figures):
    rows = "8,1,5 8,1,7 8,2,4 8,2,6 8_Total,,22 9,1,3 9,1,5 9,2,8 9,2,6 9_Total,,22 Total,,44"
    flags = ["--design", "beds", "--design", "staff", "--value", "cost", "--json"]
    found = figures(read(lines(rows, "beds,staff,cost"), *flags))
    assert [found[f"beds={b}, staff={s}"][1] for b in (8, 9) for s in (1, 2)] == [6, 5, 4, 7]
    assert len(found) == 4


def test_a_total_of_the_whole_table_does_not_slip_through_a_filter(advise, figures):
    content = lines(f"{HALL} {WING} loft,70.5 loft,72.5 Jumla,282.2")
    assert figures(advise(content, "--json", "--where", "layout!=loft")) == RUNS


@pytest.mark.parametrize(
    "rows",
    [
        f"{HALL} {WING} Total,19.3",
        f"{HALL} {WING} Max,31.5",
        f"{HALL} {WING} Max,23.2",  # the mean, and so not what its name says
        f"{HALL} {WING} loft,20.4",
        f"{HALL} {WING} Total,139.2 Total,140.1",
        f"{HALL} Total,65.4 {WING} Total,19.9",
        "A,10 A,12 B,11 B,13 C,11.5",
        "A,10 A,12 B,11 B,13 C,46",
        "A,1 A,3 B,2 B,3 Max,3",
        "A,1 A,2 Total,3 B,2 B,4",
        "A,1 B,2 Total,3 A,2 B,2 Total,4",
        "A,1 A,2 A_fast,3 B,0 B,1 A_fast,3",
        "A,3 A,-1 A,-2 A,-3 B,-3 A_fast,2 B_fast,0",
        "A,1e-200 A,1e200 B,2 B,3 loft,2",
        "A,1 A,99999 B,2 B,4 loft,3",
        "A,1 A,3 A_fast,2 B,2 B,4 B_fast,3",
    ],
)
def test_runs_that_look_like_summaries_stay(advise, figures, rows):
    assert sum(n for n, _ in figures(advise(lines(rows), "--json")).values()) == len(rows.split())


def test_a_doubt_is_named_and_flags_settle_it_either_way(advise, figures):
    doubtful = lines(f"{HALL} {WING} Chini,20.4")
    assert "line 8: 'Chini' is counted as a run" in advise(doubtful).err
    assert "--where 'layout!=Chini'" in advise(doubtful).err
    assert figures(advise(doubtful, "--json", "--where", "layout!=Chini")) == RUNS
    assert "Total" in figures(advise(lines(f"{HALL} {WING} Total,139.2"), "--json", "--every-row"))


def summaries(rows):
    names, values = zip(*rows, strict=True)
    return find_summaries(read_labels(list(names)), np.array(values, float), {}, []).sure


@pytest.mark.parametrize(
    "names", ["A B C D E", "hall wing open loft", "A B Max Min", "A B A_fast B_fast today"]
)
def test_small_whole_numbers_lose_no_run_to_a_coincidence(names):
    rng = np.random.default_rng(0)
    for _ in range(200):
        designs = [name for name in names.split() for _ in range(rng.choice([1, 1, 2, 3]))]
        if rng.random() < 0.3:
            rng.shuffle(designs)
        rows = list(
            zip(designs, rng.integers(1, rng.choice([3, 6, 10]), len(designs)), strict=True)
        )
        assert summaries(rows) == [], rows


def test_footers_in_an_unknown_language_are_found():
    rng, found = np.random.default_rng(0), 0
    for _ in range(200):
        values = rng.normal(50, 4, 9).round(1).tolist()
        footer = [("Wastani", statistics.mean(values)), ("Mkengeuko", statistics.stdev(values))]
        rows = [*zip("aaabbbccc", values, strict=True), *((k, round(v, 2)) for k, v in footer)]
        found += summaries(rows) == [9, 10]
    assert found == 200

"""Tables that do not have one run to a row and one column for the design."""

import subprocess
import sys

import pandas as pd
import pytest

FACTORS = "lanes,gates,cost\n2,1,9\n2,1,8\n2,3,6\n2,3,7\n4,1,2\n4,1,3\n4,3,5\n4,3,4\n"
BY_FACTORS = ["--design", "lanes", "--design", "gates", "--value", "cost", "--json"]
STEPS = (
    '"BehaviorSpace results"\n"[run number]","layout","[step]","cost"\n'
    '"1","a","0","1"\n"2","a","0","2"\n"1","a","1","5"\n"2","a","1","7"\n'
    '"3","b","0","9"\n"3","b","1","3"\n'
)
LONG = "layout,rep,output,cost\n" + "".join(
    f"{layout},{rep},fee,${base + rep}\n{layout},{rep},delay,{100 - base - rep} min\n"
    for layout, base in (("a", 20), ("b", 10))
    for rep in (1, 2, 3)
)
BARE_LONG = LONG.replace("$", "").replace(" min", "")
WIDE = "rep,hall,wing\n1,20.5,31\n2,22.5,35\n3,24.5,30\n"
WIDE_RUNS = {"hall": (3, 22.5), "wing": (3, 32)}


def test_several_columns_name_a_design(read, figures):
    ended = read(FACTORS, *BY_FACTORS)
    assert ended.json["x"] == "lanes=4, gates=1" and figures(ended)["lanes=2, gates=3"] == (2, 6.5)


def test_merged_cells_stand_for_the_name_above(read, advise, figures):
    ended = advise("layout,rep,cost\nhall,1,5\n,2,7\n,3,\nwing,1,8\n,2,10\n", "--json")
    assert figures(ended) == {"hall": (2, 6), "wing": (2, 9)} and "merged cells" in ended.err
    merged = "lanes,gates,cost\n2,1,9\n,,8\n,3,6\n,,7\n4,1,2\n,,3\n,3,5\n,,4\n"
    assert read(merged, *BY_FACTORS).json == read(FACTORS, *BY_FACTORS).json


@pytest.mark.parametrize("delimiter", " \t,")
def test_row_names_that_the_header_omits(advise, figures, delimiter):
    content = '"layout" "cost"\n"1" "a" 1.5\n"2" "a" 3\n"5" "b" 4\n'.replace(" ", delimiter)
    assert figures(advise(content, "--json")) == {"a": (2, 2.25), "b": (1, 4)}


def test_steps_are_not_runs(advise, figures):
    message = advise(STEPS).refusal()
    assert "lines 3 and 5" in message and "--last '[run number]'" in message
    assert figures(advise(STEPS, "--json", "--last", "[run number]")) == {"a": (2, 6), "b": (1, 3)}
    assert figures(advise(STEPS, "--json", "--every-row"))["a"] == (4, 3.75)


@pytest.mark.parametrize("heading", ["rep", "Run No.", "Wiederholung", "Réplication", "seed"])
def test_outputs_of_one_run_are_not_runs(advise, heading):
    assert "--where output=fee" in advise(BARE_LONG.replace("rep", heading)).refusal()


def test_where_keeps_the_rows_that_it_names(advise, figures):
    def kept(*conditions):
        return figures(advise(LONG, "--json", *(f"--where={each}" for each in conditions)))

    assert kept("output=fee") == kept("Output=FEE") == {"b": (3, 12), "a": (3, 22)}
    assert kept("output!=fee") == {"a": (3, 78), "b": (3, 88)}
    assert kept("output=fee", "rep=1.0", "rep=2", "layout!=a") == {"b": (2, 11.5)}


def test_kinds_of_rows_are_noticed_without_run_numbers(advise):
    assert "--where output=fee" in advise(BARE_LONG.replace("rep", "x")).err


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        ("layout,rep,cost\na,1,5\na,2,6\nb,1,7\na,1,4\n", True),  # a second batch counts from 1
        ("layout,seed,cost\na,42,5\na,42,6\nb,42,7\nb,42,4\n", True),
        ("layout,seed,time,host,cost\na,1,3.1,x,5\na,1,2.9,y,6\na,1,3.3,x,7\nb,1,3,y,4\n", True),
        ("layout,seed,rep,cost\na,42,1,5\na,42,2,6\nb,42,1,7\nb,42,2,4\n", False),
        ("layout,runs,run time,cost\na,9,3,5\na,9,3,6\nb,9,3,7\nb,9,3,4\n", False),
        ("layout,rep,cost\na,Ann,5\na,Ann,6\nb,Bo,7\nb,Bo,4\n", False),
    ],
)
def test_other_repeats_lose_no_row(advise, figures, content, warns):
    ended = advise(content, "--json")
    assert sum(n for n, _ in figures(ended).values()) == 4 and bool(ended.err) == warns


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        "hall,wing\n20.5,31\n22.5,35\n24.5,30\n",
        WIDE.replace("rep", ""),
        WIDE.replace("rep", "day"),
        WIDE.replace(",", ";").replace(".", ","),
        WIDE.replace(",", "  "),
        WIDE.replace("rep,", "").replace(",", " "),
        "Cost by layout, March\n" + WIDE.replace("wing\n", "wing\n-,EUR,EUR\n"),
        WIDE + "Mean,22.5,32\nSD,2,2.65\nCI,4.97,6.57\n",
        WIDE + "Jumla,67.5,96\n",
        WIDE + WIDE.split("\n")[0],
        "date,hall,wing,Total\n2024-01-05,20.5,31,51.5\n2024-01-06,22.5,35,57.5\nlater,24.5,30,54.5\n",
        "hall,wing,Wastani\n20.5,31,25.75\n22.5,35,28.75\n24.5,30,27.25\n",
        "hall,wing\n20.5,31\n22.5,\n24.5,35\n,30\n",
    ],
)
def test_wide_tables(read, figures, content):
    assert figures(read(content, "--wide", "--json")) == WIDE_RUNS


def test_wide_columns_may_be_numbers_or_be_chosen(read, figures):
    content = "Cost, March\nrep,10,20,30\n1,10,12,11\n2,12,14,13\n"
    assert figures(read(content, "--wide", "--json")).keys() == {"10", "20", "30"}
    chosen = read(content, "--wide", "--design", "10", "--design", "30", "--json")
    assert figures(chosen) == {"10": (2, 11), "30": (2, 12)}


def test_a_wide_table_is_refused_with_the_flag_that_reads_it(advise, read):
    assert "pass --wide" in advise(WIDE).refusal() and "--wide" in read(WIDE).refusal()
    assert "add a header" in read("1.5,2.5\n3.5,4.5\n", "--wide").refusal()
    assert "both named 'a'" in read("a,a\n5,2\n3,4\n", "--wide").refusal()


def test_what_pandas_writes(read, figures):
    frame = pd.DataFrame({"hall": [20.5, 22.5, 24.5], "wing": [31, 35, 30]})
    for each in (frame, pd.concat([frame, frame.describe()])):
        assert figures(read(each.to_csv(), "--wide", "--json")) == WIDE_RUNS
    assert figures(read(frame.to_string(), "--wide", "--json")) == WIDE_RUNS


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_a_huge_line_is_refused_in_little_memory(tmp_path):
    (tmp_path / "runs.csv").write_text("layout,cost," + "a,10.5," * 14_300_000)
    command = 'ulimit -v 1048576; exec "$0" -m fewruns next runs.csv --design layout --value cost'
    ended = subprocess.run(
        ["sh", "-c", command, sys.executable], cwd=tmp_path, capture_output=True, text=True
    )
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 1 and "line longer than the limit" in line

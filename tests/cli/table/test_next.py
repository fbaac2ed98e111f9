"""`fewruns next`, and the tables that it reads."""

import numpy as np
import pytest
from scipy import stats

import fewruns as fr
from fewruns.cli.table import source

CLEAN = (
    "layout,cost\nCafé,1204.5\nCafé,1190.25\nWing,1150.75\nWing,-12.5\nOpen,987.125\nOpen,1311\n"
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def means(ended):
    return {row["design"]: row["mean"] for row in ended.json["designs"]}


def table(values):
    return "layout,cost\n" + "".join(f"{k},{v}\n" for k, runs in values.items() for v in runs)


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize("m", [1, 2])
def test_it_agrees_with_the_library(advise, direction, m):
    rng = np.random.default_rng(1)
    values = {name: rng.normal(i / 2, 1, 3 + i).tolist() for i, name in enumerate("abcde")}
    flags = ["--maximize"] * (direction == "maximize")
    found = advise(table(values), "--json", "--best", m, "--runs", 25, *flags).json

    opt = fr.create(
        "ocba-sb", fr.Designs(list(values)), budget=25, seed=1, m=m, direction=direction
    )
    for name, runs in values.items():
        for value in runs:
            opt.add(name, value)
    best, asked = opt.recommend(), [opt.ask().x for _ in range(25)]
    assert found.keys() == {*vars(best), "designs", "next"}
    assert (found["x"], found["subset"], found["n"]) == (best.x, best.subset, best.n)
    assert [found["pcs"], *found["interval"]] == pytest.approx([best.pcs, *best.interval])
    plan = [found["next"].get(name, 0) for name in values]
    assert sum(plan) == 25 and plan == pytest.approx(list(map(asked.count, values)), abs=1)  # ties


def test_intervals_are_students(advise):
    runs = [3.0, 4.5, 2.2, 6.1, 5.0, 3.3]
    row = advise(table({"a": runs, "b": [50, 60]}), "--json").json["designs"][0]
    assert row["interval"] == pytest.approx(
        stats.t.interval(0.95, 5, np.mean(runs), stats.sem(runs))
    )


def test_the_text_names_the_leader_the_chance_and_the_runs(advise):
    lines = advise(table({"a": [1, 2], "b\x1b[2J": [2, 3.5], "c": [90, 91]}), "--runs", 7).out
    first, second, third = (line.split() for line in lines.splitlines()[1:4])
    assert first[:2] == ["a", "*"] and int(first[-1]) + int(second[-1]) == 7 and third[0] == "c"
    assert "The chance that a is the best is" in lines and "\x1b" not in lines


def test_runs_without_a_value_are_kept_out(advise):
    values = {"a": [1, "", "NaN", 3], "b": [5, "#N/A", "-inf"], "new": [""], "bad": ["failed"] * 3}
    found = advise(table(values), "--json", "--runs", 3).json
    assert (found["mean"], found["failed"], found["dropped"]) == (2, 8, ["bad"])
    assert found["next"]["new"] == 1 and "bad" not in found["next"] and found["pcs"] is None


@pytest.mark.parametrize(
    ("values", "pcs"),
    [
        ({"a": [1], "b": [2]}, None),
        ({"a": [1, 2]}, None),
        ({"a": [1, 1], "b": [2, 2]}, 1),
        ({"a": [1, 1], "b": [1, 1]}, 1),
        ({"a": [-1e308, -1e308], "b": [1e308, 1e308]}, 1),
    ],
)
def test_degenerate_tables(advise, values, pcs):
    found = advise(table(values), "--json").json
    assert (found["x"], found["pcs"], sum(found["next"].values())) == ("a", pcs, 10)
    assert advise(table(values)).status == 0


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        GERMAN,
        "sep=;\n" + GERMAN.replace("1204,5", "1.204,50"),
        GERMAN.replace("1204,5", "1\u00a0204,5").encode("cp1252"),
        GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "|"),
        "cost by layout\n" + CLEAN.replace(",", "   "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        '"Cost by layout, March\n\n' + CLEAN.replace("\nWing", "\n\n,\n  \nWing"),
        "# " + CLEAN + "# the end\n\x1a",
        CLEAN.replace("layout,cost", ' LAYOUT ,"Cost" '),
        CLEAN.replace("\nWing,-", "\n\ufefflayout,cost\nWing ,−"),
        CLEAN.replace("Café,1190", "Cafe\u0301,1190"),
        CLEAN.replace("1204.5", '"1,204.5"').replace("-12.5", "(12.5)"),
        CLEAN.replace("1204.5", "1.2045D+03"),
        GERMAN.replace("\n", " €\n").replace("cost €", "cost"),
        CLEAN.replace("1204.5", "１２０４．５"),
        f"```csv\n{CLEAN}```\n",
        *(
            CLEAN.replace("cost\n", f"cost\n{units}\n")
            for units in (",EUR", "-,[€]", "name,m/s", "(name),pieces")
        ),
        "".join(f"| {line.replace(',', ' | ')} |\n" for line in CLEAN.split()).replace(
            "cost |\n", "cost |\n|:---|---:|\n"
        ),
        CLEAN + "Total,5831.125\nAverage,971.85\n",
    ],
)
def test_files_as_people_save_them(advise, content):
    assert advise(content, "--json").json == advise(CLEAN, "--json").json


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("layout,cost\n", "no rows"),
        ("layout,price\na,1\n", "no column is named 'cost'; found 'layout', 'price'"),
        ("layout,cost,cost\na,1,2\n", "columns 2 and 3"),
        ("layout,cost\na,1,5\n", "line 2: the header has 2 cells"),
        ("layout,cost,\na,1,5,\n", "needs quotes"),
        ("layout,cost\na,1\nb\n", "line 3"),
        ("layout,cost\na,1\n,2\n", "line 3: the design is empty"),
        ("title\n\nlayout,cost\na,1\n\nb,crashed\n", "line 6: 'crashed' is not a number"),
        ("layout,cost\na,crashed\nb,1\nb,2\n", "line 2: 'crashed' is not a number"),
        ("layout,cost\na,1\na,2\n,4\nb,7\nb,9\n", "line 4: the design is empty"),
        ('layout,cost\n"a",1,5\n"b",2,5\n', "needs quotes"),
        ('layout,cost,note\na,1,"two\nlines"\nb,oops,\n', "line 4: 'oops'"),
        ("layout,cost\na,OOM\nb,1\nb,2\n", "line 2: 'OOM' is not a number"),
        ("layout,cost\na,1_0\n", "not a number"),
        ("layout,cost\na,2024-101\n", "not a number"),
        ("layout;cost\na;1,5\nb;2.5\n", "line 3: '2.5' is not a number with a decimal comma"),
        ("layout;cost\na;987\nb;1.234\n", "line 3: '1.234' could be 1.234 or 1234"),
        ('layout,cost\na,"1,234"\n', "--decimal"),
        ("layout,cost\na,$5\nb,€6\n", "not in the unit"),
        ("layout,cost\na,50%\nb,0.6\n", "not in the unit"),
        ('layout,cost,note\na,1,"oops\nb,2,fine\n', "line 2: a quote is open"),
        ("layout,cost\na,\n", "holds no number"),
        (b"PK\x03\x04...", "workbook"),
        (bytes(range(256)), "no column"),
        (CLEAN.encode("utf-16")[:-1], "not utf-16-le text"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(advise, content, cause):
    assert cause in advise(content).refusal()


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252"),
        (CLEAN + "wing,5\n", "'Wing' and 'wing' count as different designs"),
        (
            CLEAN + "Wing.,5\nＷｉｎｇ,6\nW ing,7\n",
            "'Wing', 'Wing.', 'Ｗｉｎｇ' and 'W ing' count as",
        ),
        (CLEAN + "Total,5831\n", "line 8: 'Total' is taken for a summary"),
        (CLEAN + "Total,5\n", "line 8: 'Total' is counted as a run, but may be a summary"),
        (CLEAN.replace("cost\n", "cost\nloft,--\n"), "line 2 is taken for a row of units"),
        (CLEAN + "# Wing,5\n", "line 8 starts with #"),
        ("layout;cost\na;1.234\nb;2.345\n", "is read as 1.234"),
        ("layout,cost,note\na,1\n", "line 2 has 2 cells and the header 3"),
        ("layout,cost,note\na,1,5,\n", "line 2 has 4 cells and the header 3"),
    ],
)
def test_a_guess_is_never_silent(advise, content, warning):
    ended = advise(content)
    assert ended.status == 0 and warning in ended.err


def test_flags_settle_a_doubt(advise):
    doubtful = "layout;cost\nЖук;1.234\n#2;987\n".encode("cp1251")
    flags = ["--json", "--encoding", "cp1251", "--decimal"]
    assert means(advise(doubtful, *flags, "comma")) == {"Жук": 1234, "#2": 987}
    assert means(advise(doubtful, *flags, "point")) == {"Жук": 1.234, "#2": 987}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--best", 4], "from 1 to 3"),
        (["--best", 0], "from 1 to 3"),
        (["--runs", 10**9], "100,000"),
        (["--best", 1, "--best", 2], "--best is given twice"),
        (["--design", "cost"], "both name"),
        (["--paired", "layout"], "which is the design or the value"),
        (["--last", "run"], "no column is named 'run'"),
        (["--where", "layout"], "COLUMN=VALUE"),
        (["--where", "layout=Loft"], "no row has layout='Loft'; found 'Café', 'Wing', 'Open'"),
        (["--where", "layout=Wing", "--where", "cost=1311"], "no run meets"),
        (["--wide"], "--wide takes no --value"),
        (["--sheet", "March"], "is for an .xlsx workbook"),
        (["--plot", "designs.pdf"], ".png"),
        (["--csv", "runs.csv"], "itself"),
        (["--encoding", "klingon"], "unknown encoding"),
    ],
)
def test_bad_flags(advise, flags, cause):
    assert cause in advise(CLEAN, *flags).refusal()


def test_limits(advise, fewruns):
    with open("huge.csv", "wb") as file:
        file.truncate(source.MOST_MEGABYTES * 10**6 + 1)
    assert "200 MB" in fewruns("next", "huge.csv", "--design", "a", "--value", "b").refusal()
    assert "5,000,000 lines" in advise("\n" * 5_000_001).refusal()
    assert "10,000 designs" in advise(table({i: [1] for i in range(10_001)})).refusal()
    assert "line longer than the limit of 5 MB" in advise("layout,cost," * 500_000).refusal()


def test_lines_are_counted_through_a_long_table(advise):
    rows = "".join(f'd{i % 7},{i},"{"two lines" * (i % 900 == 0)}"\n' for i in range(20_000))
    content = "layout,cost,note\n" + rows.replace("two ", "two\n") + "\n"
    assert means(advise(content, "--json"))["d3"] == np.mean(range(3, 20_000, 7))
    assert f"line {content.count(chr(10)) + 1}: 'oops'" in advise(content + "d1,oops,\n").refusal()


def test_one_design_has_nothing_to_be_compared_with(advise):
    for content in (table({"a": [4, 5]}), table({"a": [4, 5], "b": ["failed"] * 3})):
        text = advise(content).out
        assert "There is nothing to compare: a is the only design" in text and "chance" not in text
    assert "nothing to compare" in advise(CLEAN, "--best", 3).out


def test_the_plan_is_written_with_a_row_for_each_run(read, tmp_path):
    content = "shift;rule;wait\n-5;=fifo;1,5\n-5;=fifo;2,5\n0;lifo;2\n0;lifo;3,5\n"
    flags = ["--design", "shift", "--design", "rule", "--value", "wait", "--csv", "plan.csv"]
    assert read(content, *flags, "--runs", 3).status == 0
    runs = read(content, *flags, "--runs", 6, "--json").json["next"]  # it replaces the first plan
    assert runs == {"shift=-5, rule==fifo": 3, "shift=0, rule=lifo": 3}
    plan = tmp_path / "plan.csv"
    assert plan.read_text().split() == ["shift;rule;wait", *["-5;'=fifo;"] * 3, *["0;lifo;"] * 3]

    filled_in = plan.read_bytes().replace(b"lifo;", b"lifo;4", 1)
    plan.write_bytes(filled_in)
    assert "not an earlier export" in read(content, *flags).refusal()
    assert plan.read_bytes() == filled_in


@pytest.mark.slow
def test_the_plot_shows_the_ranking(advise, tmp_path, monkeypatch):
    from matplotlib import pyplot

    drawn, close = [], pyplot.close
    monkeypatch.setattr(pyplot, "close", lambda figure: (drawn.append(figure), close(figure)))
    assert advise(CLEAN + "Wing,\n", "--maximize", "--plot", "designs.png").status == 0
    assert (tmp_path / "designs.png").read_bytes().startswith(b"\x89PNG")
    names = [label.get_text() for label in drawn[-1].axes[0].get_yticklabels()]
    assert names == ["Café", "Open", "Wing"]

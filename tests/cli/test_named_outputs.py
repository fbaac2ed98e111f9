"""Outputs by name: each is read rightly, or the run fails."""

import tomllib

import pytest

from fewruns.base.errors import OptionError
from fewruns.cli.values.keys import read_rule
from fewruns.cli.values.reading import NoValue, Unreadable


def read(text, keys="", needed=("cost", "wait"), **arguments):
    return read_rule(tomllib.loads(keys), needed).read(text, {"beds": 7}, **arguments)


def values(text, keys="", **arguments):
    return {name: reading.value for name, reading in read(text, keys, **arguments).items()}


@pytest.mark.parametrize(
    "text",
    [
        "cost=1250.5\nwait=3\n",
        "cost=1250.5 wait=3",
        "cost=1250.5,wait=3",
        "wait: 3, cost: 1250.5;",
        "cost = 1.2505D+03   wait = 3.",
        "cost: 1250,5; wait: 3",
        "Cost.......: $1,250.50\nWAIT.......: 3 min",
        "cost: 1250.5 EUR wait: 3 min",
        "wait: 3 min cost: 1 250.50 €",
        "cost: 1250.5 ± 3.1\nwait: 3 (sd 0.4)",
        "cost: 1250.5 [1200, 1300] | wait: 3 +/- 1",
        "Results: cost=1250.5 wait=3",
        "beds=7 triage=fast cost=1250.5 wait=3 status=ok",
        "[12:30:45] INFO cost=1250.5 wait=3\nfinished at 12:30:46",
        "2026-01-02 12:30:45,123 - INFO - cost: 1250.5 - wait: 3",
        "INFO:root:cost=1250.5 wait=3",
        "{'cost': 1250.5, 'wait': 3}",
        "Result(cost=1250.5, wait=3)",
        '[1] "cost: 1250.5"\n[1] "wait: 3"',
        "# cost: 1250.5\n  - wait: 3\ncost: 1250.5",
        '{"cost": 1250.5, "wait": 3, "log": [1, 2], "status": "ok"}',
        'Starting\n{\n "cost": "1250.5",\n "wait": 3\n}\nDone in 3 s',
        '{"beds": 7}\ncost=1250.5\n{"wait": 3.0}',
        'cost: 1.25e3\n{"cost": 1250.5, "wait": 3}',
        'options {"x": None}\ncost=1250.5 wait=3',
        "beds,cost,wait\n7,1250.5,3\n",
        "name;value\ncost;1250,5\nwait;3\n",
        "cost 1250.5\nwait 3\n",
    ],
)
def test_the_usual_forms_are_read(text):
    assert values(text) == {"cost": 1250.5, "wait": 3}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("wait: -$5.00", -5),
        ("wait: ($5.00)", -5),
        ("wait: 5.00-", -5),
        ("wait=−5", -5),
        ("wait: - 5", -5),
        ("wait = 1.5 x 10^-5", 1.5e-5),
        ("wait: 12.5 m/s^2", 12.5),
        ("wait=true", 1),
        ("wait: False", 0),
        ("wait: 3\nmax wait: 40\nwait_max=41\nward.wait=5\nwait (max): 6", 3),
        ("Wait: 4\nwait: 3", 3),
        ("wait: 3\nlimit: wait <= 10\nif wait == 2", 3),
    ],
)
def test_a_value_is_read(text, value):
    assert values(text, needed=("wait",))["wait"] == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wait=nan", "it printed nan"),
        ("wait: -Inf", "it printed -Inf"),
        ("wait=3\nwait=NaN", "NaN"),
        ("wait: None", "not a number"),
        ("wait: ******", "not a number"),
        ("wait=", "nothing"),
        ("wait:\n3", "nothing"),
        ("wait=1.5e", "several ways"),
        ("wait=1.5e-", "several ways"),
        ("wait=1,234", "set decimal"),
        ("wait: 1 234", "several ways"),
        ("wait: 1, 2, 3", "several ways"),
        ("wait: 1, 2 n: 3", "several ways"),
        ("wait: 1 min, 30 s n: 5", "several ways"),
        ("wait=3 e-5", "several ways"),
        ("wait: 3 to 5", "several ways"),
        ("wait: 3 of 100 n=2", "several ways"),
        ("wait: 1h 30m", "several ways"),
        ("wait: 1h30m", "several ways"),
        ("wait: 12:30", "several ways"),
        ("wait: 3/4", "several ways"),
        ("wait: (1.2 ± 0.1)e3", "several ways"),
        ("wait: <5", "not a number"),
        ("wait: [1, 2]", "not a number"),
        ("wait=3\nwait=4", "set rows"),
        ("day 1: wait=3\nday 2: wait=4", "set rows"),
        ("wait=0\nstep 9 wait=4", "set rows"),
        ("wait: 3 s\nwait: 3 min", "another unit"),
        ("max wait: 40", "only `max wait`"),
        ("n=12 max wait=40", "`max wait`"),
        ("Summary: max wait: 40", "`max wait`"),
        ("12.5", "print a line like wait=12.5"),
        ("", "no output named wait"),
        ('{"wait": null}', "null"),
        ('{"wait": NaN}', "nan"),
        ('{"wait": 3', "unfinished"),
        ('{"cost": 1, "wa', "no output named wait"),
        ('{"wait": 1, "wait": 2}', "two different"),
        ('{"wait": [1, 2]}', "set rows"),
        ('{"ward": {"wait": 1}}', "only `?ward.wait"),
        ('{"wait": 10}\nwait: 3.2', "another value"),
        ("t,wait\n0,1\n1,2\n", "set rows"),
        ("wait,wait\n0,1\n", "both named"),
        ("wait=3 wait_stderr=-1", "at least 0"),
        ("wait=3 s, wait_stderr=20 ms", "in its unit"),
    ],
)
def test_a_doubtful_value_fails_the_run(text, cause):
    with pytest.raises(NoValue, match=cause):
        read(text, needed=("wait",))


@pytest.mark.parametrize(
    ("keys", "text", "cost", "wait"),
    [
        ('decimal = "comma"', "cost=1.250,5 wait=1,234", 1250.5, 1.234),
        ('decimal = "point"', "cost: 1 250 wait: 1,234", 1250, 1234),
        ('rows = "last"', "cost=nan wait=1\ncost=2 wait=3", 2, 3),
        ('rows = "mean"', "rep 1 cost=1 wait=1\nrep 2 cost=2 wait=3", 1.5, 2),
        ('rows = { cost = "sum", wait = "max" }', "t,cost,wait\n0,1,5\n1,2,4\n", 3, 5),
        ("[pattern]\ncost = 'paid (\\S+)'\nwait = '(\\S+) min'", "paid 12 for 3 min", 12, 3),
        ("[pattern]\ncost = 'paid (\\S+)'", "cost=1\npaid 12\nwait=3", 12, 3),
        ('[field]\ncost = "sum.eur"\nwait = "w.-1"', '{"sum": {"eur": 12}, "w": [1, 3]}', 12, 3),
        ('[field]\ncost = "Total (EUR)"', "Total (EUR);wait\n12,5;3\n", 12.5, 3),
    ],
)
def test_the_keys_of_a_study_apply(keys, text, cost, wait):
    found = values(text, keys)
    assert (found["cost"], found["wait"]) == (cost, wait)


def test_one_pattern_serves_a_study_of_one_output():
    assert values("took 3 min", "pattern = 'took (\\S+)'", needed=("wait",)) == {"wait": 3}


def test_other_outputs_are_kept_where_they_are_clear():
    text = "beds=7 cost=1 wait=2\nt=1\nt=2\nqueue: nan\nstatus: ok\nmean stay: 4.5 days"
    assert values(text) == {"cost": 1, "wait": 2, "mean stay": 4.5}
    assert values('{"cost": 1, "wait": 2, "ward": {"n": 3}}')["ward.n"] == 3
    assert values("cost,wait,n\n1,2,3\n")["n"] == 3


@pytest.mark.parametrize(
    ("keys", "text", "stderr"),
    [
        ("", "wait=3 wait_stderr=0.2", 0.2),
        ("", "wait.stderr: 0.2\nwait: 3 min", 0.2),
        ("", '{"wait": {"mean": 3, "stderr": 0.2}}', 0.2),
        ("", "wait,wait_stderr\n3,0.2\n", 0.2),
        ("[pattern]\nwait_stderr = '± (\\S+)'", "wait: 3 ± 0.2", 0.2),
        ("", "wait: 3 ± 0.2", None),
        ("", "wait=3 wait_stderr=nan", None),
        ('rows = "mean"', "wait=2 wait_stderr=1\nwait=4 wait_stderr=1", None),
    ],
)
def test_a_standard_error_is_read_only_by_its_name(keys, text, stderr):
    found = read(text, keys, needed=("wait",))
    assert {name: (x.value, x.stderr) for name, x in found.items()} == {"wait": (3, stderr)}


def test_the_end_of_an_output_is_not_taken_for_all_of_it():
    assert values("wait=40\ncost=1 wait=3", is_cut=True) == {"cost": 1, "wait": 3}
    with pytest.raises(Unreadable, match="only the end"):
        read("\ncost=1 wait=3", 'rows = "sum"', is_cut=True)


@pytest.mark.parametrize(
    ("keys", "outputs", "cause"),
    [
        ("pattern = 'x(.)'", ("cost", "wait"), r"headed \[pattern\]"),
        ("[pattern]\ncost = 'x(.)'", None, "add an objective"),
        ("[pattern]\ncost = '(.)(.)'", ("cost",), '"cost": pattern must have one group'),
        ("[pattern]\ncost = 3", ("cost",), "not a regular expression"),
        ("pattern.cost = '.'\nfield.cost = 'a'", ("cost",), "keep one"),
        ("rows = 'mean'\npattern.cost = '.'", ("cost",), "last match"),
        ("rows.cost = 'average'", ("cost",), "unknown rows"),
    ],
)
def test_keys_that_contradict_are_refused(keys, outputs, cause):
    with pytest.raises(OptionError, match=cause):
        read_rule(tomllib.loads(keys), outputs)


def test_no_summary_is_made_of_a_part_of_a_long_log():
    text = "queue=9 t=9\n" + "queue=1 t=1\n" * 5000 + "cost=1 wait=3"
    found = values(text, 'rows = { queue = "max" }')
    assert found["queue"] == 9 and values(text, 'rows = "max"').keys() == {"cost", "wait"}


def test_a_rule_under_a_misspelt_name_is_pointed_out():
    with pytest.warns(UserWarning, match="how to read wiat, but its formulas use wait"):
        read_rule({"pattern": {"wiat": "(.)"}}, ("cost", "wait"))

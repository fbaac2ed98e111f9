"""A journal that is damaged, is for another search, or cannot be written."""

import codecs
import errno
import os
from contextlib import contextmanager

import pytest
from helpers import drive
from journaled import LISTED, MIXED, create, records, rewrite, simulate, triage

import fewruns as fr
from fewruns.strategies.es.strategy import Evolution


@pytest.fixture
def path(tmp_path):
    """A header, then five trials that are asked and told."""
    path = tmp_path / "search.jsonl"
    drive(create("es", path, sigma0=0.5), simulate, steps=5)
    return path


def resume(path, method="es", space=MIXED, **arguments):
    return fr.create(method, space, journal=path, **{"budget": 120, "sigma0": 0.5} | arguments)


@contextmanager
def refused(path, cause):
    before = path.read_bytes()
    with pytest.raises(fr.JournalError, match=cause):
        yield
    assert path.read_bytes() == before


def test_a_last_line_torn_anywhere_is_dropped(path):
    whole = path.read_bytes()
    start = whole.rindex(b"\n", 0, -1) + 1
    for torn in [whole[:end] for end in range(start + 1, len(whole) - 1)] + [whole[:start] + b"\0"]:
        path.write_bytes(torn)
        with pytest.warns(UserWarning, match="line 11: dropped a torn") as warned:
            opt = resume(path)
            assert path.read_bytes() == torn
            drive(opt, simulate, steps=1)
        assert path.read_bytes() == whole and len(warned) == 1


@pytest.mark.parametrize("length", [1, 20, 90])
def test_a_torn_header_begins_anew(path, length):
    path.write_bytes(path.read_bytes()[:length])
    with pytest.warns(UserWarning, match="line 1: dropped"):
        resume(path).ask()
    assert fr.load(path).spent == 1


@pytest.mark.parametrize(
    "save",
    [
        lambda data: data[:-1],
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: codecs.BOM_UTF8 + data,
        lambda data: data + b"\n  \n",
    ],
)
def test_an_editor_does_no_harm(path, save):
    path.write_bytes(save(path.read_bytes()))
    opt, other = resume(path), fr.load(path)
    assert not opt.pending
    drive(opt, simulate, steps=1)
    assert other.ask().id == 6 and len(fr.load(path).pending) == 1


@pytest.mark.parametrize(
    ("number", "line", "cause"),
    [
        (1, b'{"format":"fewruns-journal"', "not JSON"),
        (1, b'{"format":"fewruns-journal","version":1}', "lacks 'method'"),
        (4, b'{"event":"ask","id":1,"x":{"a"', "not JSON"),
        (11, b"garbage", "not JSON"),
        (4, b"\xff\x00", "not UTF-8"),
        (4, b"[" * 100_000, "nested too deeply|not JSON"),
        (4, b"[1]", "not a JSON object"),
        (4, b'{"event":"dance"}', "unknown event 'dance'"),
        (3, b'{"event":"tell","id":0}', "lacks 'value'"),
        (3, b'{"event":"tell","id":0,"value":"1"}', "one real number"),
        (3, b'{"event":"tell","id":[0],"value":1}', "a Trial or its id"),
        (3, b'{"event":"tell","id":9,"value":1}', "unknown trial 9"),
        (4, b'{"event":"tell","id":0,"value":1}', "already told"),
        (4, b'{"event":"add","x":3,"value":1}', "must be a dict"),
        (4, b'{"event":"add","x":{"b":{"position":-1}},"value":1}', "position from 0 to 1"),
        (4, b'{"event":"extend","budget":7}', "at least 121"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_damage_names_the_line(path, number, line, cause):
    lines = path.read_bytes().split(b"\n")
    lines[number - 1] = line
    path.write_bytes(b"\n".join(lines))
    for opener in (fr.load, resume):
        with refused(path, f"line {number}: .*({cause})"):
            opener(path)


def test_no_field_of_any_value_escapes_as_another_error(path):
    lines, outcomes = records(path)[:3], set()
    for number, line in enumerate(lines):
        for key in line:
            for value in (None, -1, 1e400, "x", [[]], {"designs": 1}, {"variables": [1]}):
                rewrite(path, [*lines[:number], line | {key: value}, *lines[number + 1 :]])
                try:
                    outcomes.add(type(fr.load(path)))
                except fr.JournalError as error:
                    outcomes.add(type(error))
    assert outcomes == {fr.EvolutionStrategy, fr.JournalError}


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 3}, "version 3, which is newer"), ({"method": "os.system"}, "unknown method")],
)
def test_a_journal_from_the_future(path, change, cause):
    header, *events = records(path)
    rewrite(path, [header | change, *events])
    with refused(path, f"line 1: .*{cause}"):
        fr.load(path)


@pytest.mark.parametrize(
    "content", [b"a,b\n1,2", b"notes", b'{"a": 1}', b'{"a', b"\n", "{}".encode("utf-16")]
)
def test_another_file_is_never_overwritten(path, content):
    path.write_bytes(content)
    with refused(path, "not a fewruns journal"):
        resume(path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"space": MIXED | {"a": fr.Float(0, 6)}}, r'"a" is Float\(0.0, 5.0\) in .* Float\(0, 6\)'),
        ({"space": MIXED | {"z": fr.Int(0, 1)}}, '"z" is not in the journal'),
        ({"space": LISTED | {"a": MIXED["a"]}}, '"n" is missing'),
        ({"space": MIXED | {"b": fr.Choice([triage, "x"])}}, '"b" value 0 is "x" in the journal'),
        ({"space": MIXED | {"b": fr.Choice(["x", max])}}, "triage.* got .*max"),
        ({"space": MIXED | {"b": fr.Choice(["x"])}}, 'has 2 "b" values, got 1'),
        ({"space": MIXED | {"b": fr.Int(0, 1)}}, '"b" is Choice'),
        ({"space": [(0, 1)]}, "different space"),
        ({"direction": "maximize"}, "direction: 'minimize' in the journal, got 'maximize'"),
        ({"seed": 6}, "seed: 5 in the journal, got 6"),
        ({"crn": True}, "crn"),
        ({"confirm": 2}, "confirm"),
        ({"sigma0": None}, "sigma0: 0.5 in the journal, got None"),
        ({"lam": 30}, "lam"),
        ({"budget": 119}, "budget: 120 in the journal, got 119"),
        ({"budget": None}, "budget"),
    ],
)
def test_another_search_is_refused(path, arguments, cause):
    with refused(path, cause):
        resume(path, **{"budget": 500} | arguments)


@pytest.mark.parametrize("method", ["partition", "auto"])
def test_another_method_is_refused(path, method):
    with refused(path, "method: 'es' in the journal"):
        create(method, path)


def test_auto_refuses_another_search(tmp_path):
    create("auto", path := tmp_path / "auto.jsonl")
    with refused(path, "different space"):
        fr.create("auto", fr.Designs([1, 2]), budget=120, journal=path)
    with refused(path, "different direction"):
        create("auto", path, direction="maximize")


@pytest.mark.parametrize(
    "call",
    [
        lambda path: create("es", path, lam=1),
        lambda path: create("ocba-sb", path, budget=2),
        lambda path: create("ocba-pairs", path, pairs=lambda order: [order[:2]]),
        lambda path: create("es", path / "no such folder"),
        lambda path: create("es", path.parent),
        lambda path: create("es", 3),
        lambda path: fr.load(path),
        lambda path: fr.minimize(3, MIXED, budget=9, journal=path),
        lambda path: fr.minimize(len, MIXED, budget=None, journal=path),
        lambda path: fr.minimize(len, MIXED, budget=9, workers=0, journal=path),
    ],
)
def test_a_refused_call_leaves_no_file(call, tmp_path):
    with pytest.raises(fr.FewrunsError):
        call(tmp_path / "search.jsonl")
    assert os.listdir(tmp_path) == []


def test_a_refused_event_is_not_written(path):
    opt = resume(path)
    trial, before = opt.ask(), path.read_bytes()
    with pytest.raises(fr.TrialError, match="tag must be JSON"):
        opt.restore(fr.Trial(9, trial.x, 1, object()))
    with pytest.raises(fr.SpaceError):
        opt.tell(trial, 1.0, x={})
    assert path.read_bytes() == before and opt.pending == [trial]


@contextmanager
def room_for(size):
    """The system cuts a write short at this size and fails the next, as on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_changes_nothing(path):
    opt, plain = resume(path), create("es", sigma0=0.5)
    drive(plain, simulate, steps=5)
    trial = opt.ask()
    for event in (
        opt.ask,
        lambda: opt.tell(trial, 1.0),
        lambda: opt.cancel(trial),
        lambda: opt.add(trial.x, 1.0),
        lambda: opt.extend(5),
    ):
        with refused(path, "cannot write"), room_for(path.stat().st_size + 9):
            event()
    opt.tell(trial, simulate(trial))
    drive(opt, simulate)
    drive(plain, simulate)
    assert opt.history == plain.history == resume(path).history


def test_minimize_gives_the_value_that_it_could_not_record(tmp_path):
    path = tmp_path / "search.jsonl"
    with pytest.raises(fr.JournalError, match=r"Trial 0 gave 2\.5, and is still pending"):
        fr.minimize(lambda x: path.unlink() or 2.5, [(0, 1)], budget=9, journal=path)


def test_a_full_disk_leaves_no_half_begun_journal(tmp_path):
    with pytest.raises(fr.JournalError), room_for(9):
        create("es", tmp_path / "search.jsonl")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_line_that_was_not_synced_is_taken_back(path, monkeypatch, error):
    def fail(descriptor):
        raise error

    opt = resume(path)
    trial, before = opt.ask(), path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises((fr.JournalError, KeyboardInterrupt)):
        patch.setattr(os, "fsync", fail)
        opt.tell(trial, 1.0)
    assert path.read_bytes() == before
    opt.tell(trial, 2.0)
    assert fr.load(path).history[-1]["value"] == 2.0


def test_ctrl_c_in_the_middle_of_an_event_is_mended(path, monkeypatch):
    def interrupt(self, run):
        raise KeyboardInterrupt

    opt, plain = resume(path), create("es", sigma0=0.5)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Evolution, "observe", interrupt)
        drive(opt, simulate, steps=1)
    assert drive(opt, simulate) == drive(plain, simulate)[6:]


def test_a_file_that_changes_under_a_search(path):
    opt, whole = resume(path), path.read_bytes()
    path.write_bytes(whole[:-50])
    with refused(path, "replaced or cut short"):
        opt.ask()
    path.write_bytes(whole + b"garbage\n")
    for _ in range(2):
        with refused(path, "line 12"):
            opt.ask()
    path.unlink()
    with pytest.raises(fr.JournalError, match="No such file"):
        opt.ask()
    path.write_bytes(whole)
    assert opt.ask().id == 5


def test_a_read_only_journal_opens(path, monkeypatch):
    def read_only(name, flags, *rest, real=os.open):  # a file's mode does not stop root
        if flags & os.O_RDWR:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(name, flags, *rest)

    monkeypatch.setattr(os, "open", read_only)
    for opt in (fr.load(path), resume(path)):
        with refused(path, "cannot write.*Permission denied"):
            opt.ask()
        assert opt.spent == 5 and opt.recommend().x

"""A search gives the same values in a worker as in a plain call, or says what the worker lacks."""

import importlib
import logging
import multiprocessing
import random
import subprocess
import sys
import threading
import warnings
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from functools import partial, wraps
from types import MappingProxyType

import numpy as np
import pytest

import fewruns as fr

PATIENCE = 120
SPAWN = multiprocessing.get_context("spawn")


def run_each(f, designs, times=1, **where):
    designs = list(designs)
    search = {"method": "equal", "budget": times * len(designs), "seed": 0}
    return [run["value"] for run in fr.minimize(f, fr.Designs(designs), **search, **where).history]


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Writes and imports a module, as the user's own or as an installed one."""
    names = []

    def write(name, source, folder="."):
        (home := tmp_path / folder).mkdir(exist_ok=True)
        (home / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(home)
        names.append(name)
        return importlib.import_module(name)

    yield write
    for name in names:
        del sys.modules[name]


class Rule:
    """Equal to itself only."""


def test_f_knows_its_choices_in_a_worker():
    def first(queue):
        return queue[0]

    class Local:
        pass

    plan, part, marker = {"beds": 1}, Rule(), object()
    known = [first, lambda queue: 0, Local, Local(), Rule(), plan, marker, (1, 2)]

    def f(x):
        position = [it is x["rule"] for it in known].index(True)
        return position + 10 * (x["kit"]["part"] is part) + 100 * len(x["kit"])

    space = {"rule": fr.Choice(known), "kit": fr.Choice([{"part": part}, {"part": 0, "more": 1}])}
    best = fr.minimize(f, space, method="equal", budget=16, timeout=PATIENCE)
    assert [run["value"] for run in best.history] == [f(run["x"]) for run in best.history]
    assert len({run["value"] for run in best.history}) == 16 and best.x["rule"] is first


WARD = """
import collections, dataclasses, enum, functools, threading, types
import numpy as np
import settings, toolkit
from settings import SHIFTS

DEMAND, DOOMED, TABLE, LOCK, _rate = 10, 1, None, threading.Lock(), 1
WEIGHTS, PAIR, SEEN = np.zeros(3), (1, [2]), {"a"}
UNSET, RECENT = object(), collections.deque(maxlen=3)
LIMITS, STAY = types.MappingProxyType({"beds": 1}), np.poly1d([1, 0])
ROWS = [{"stay": row} for row in range(3000)]
from sys import modules

class Mode(enum.Enum):
    SLOW, FAST = 1, 2

class Policy:
    __slots__ = ("weight",)
    def __init__(self, weight): self.weight = weight

@dataclasses.dataclass
class Config:
    beds: int = 1
    price = 2
    def tax(self): return 0
    rent = property(lambda self: 0)
    fee = staticmethod(lambda: 0)

MODE, CONFIG, FIFO, LIFO = Mode.SLOW, Config(), Policy(1), Policy(2)
CURRENT, FEES = FIFO, {FIFO: 5, LIFO: 6}

def configure(rate):
    global _rate
    _rate = rate

def delay(days=1, config=CONFIG, unset=UNSET): return days + config.beds + (unset is UNSET)
def penalty(): return 1

@functools.cache
def cached(): return settings.NURSES

def late():
    import extras
    return extras.BONUS

def readings():
    with LOCK:
        return [
            DEMAND, "DOOMED" in globals(), TABLE is not None and TABLE.sum(), _rate, WEIGHTS.sum(),
            PAIR[1][0], len(SEEN), MODE is Mode.FAST, CONFIG.beds, Config.price, CONFIG.tax(),
            LIFO.weight, CURRENT is LIFO, FEES[LIFO], delay(), penalty(), cached(), SHIFTS["night"],
            late(), toolkit.total(), getattr(settings, "add" + "ed", 0), RECENT.maxlen,
            CONFIG.rent, CONFIG.fee(), LIMITS["beds"], float(STAY(1)), ROWS[9]["stay"],
        ]

def read(x): return FEES[x] if isinstance(x, Policy) else readings()[x]
"""
TOOLKIT = """
SCALE, _inner = 1, 0
class Clock:
    tick = 1
CLOCK = Clock()
def total(): return SCALE + Clock.tick + getattr(CLOCK, "start", 0)
"""


def test_a_worker_has_what_the_script_set_on_modules_and_classes(model):
    settings = model("settings", "NURSES, SHIFTS = 1, {'night': 1}")
    extras, toolkit = model("extras", "BONUS = 0"), model("toolkit", TOOLKIT, "site-packages")
    ward = model("ward", WARD)
    before = ward.readings()

    ward.DEMAND, ward.TABLE, ward.MODE, ward.CURRENT = 40, np.ones(4), ward.Mode.FAST, ward.LIFO
    ward.WEIGHTS[1] = ward.PAIR[1][0] = ward.CONFIG.beds = ward.Config.price = 7
    ward.ROWS[9]["stay"] = ward.LIFO.weight = ward.FEES[ward.LIFO] = settings.SHIFTS["night"] = 8
    settings.NURSES = settings.added = extras.BONUS = 9
    toolkit.SCALE, toolkit.Clock.tick, toolkit.CLOCK.start = 10, 100, 1000
    del ward.DOOMED
    ward.RECENT = deque(maxlen=5)
    ward.Config.rent, ward.Config.fee = property(lambda self: 1), staticmethod(lambda: 2)
    ward.LIMITS, ward.STAY = MappingProxyType({"beds": 2}), np.poly1d([2, 0])
    ward.configure(3)
    ward.SEEN.add("b")
    ward.cached.cache_clear()
    ward.Config.tax = lambda self: 2 * self.beds
    ward.delay.__defaults__ = (30, *ward.delay.__defaults__[1:])
    original = ward.penalty
    ward.penalty = wraps(original)(lambda: 5 * original())

    after = ward.readings()
    assert all(old != new for old, new in zip(before, after, strict=True))
    designs = [*range(len(after)), ward.FIFO, ward.LIFO]
    assert run_each(ward.read, designs, workers=2) == [*after, 5, 8]


def test_a_worker_runs_the_code_that_the_script_imported(model, tmp_path):
    ward = model("ward", "def cost(x): return x + 1")
    (tmp_path / "ward.py").write_text("def cost(x): return x + 1000")
    assert run_each(ward.cost, [0, 1], timeout=PATIENCE) == [1, 2]


ENGINE = """
import os, time
OWNER, STARTED, GATE, UNUSED, DEMAND, _ready = os.getpid(), time.time(), None, None, 1, False
_folder = None

def ensure():
    global _ready, _folder
    if _folder is None:
        os.mkdir(_folder := f"{__file__}.{os.getpid()}")
    if not _ready:
        os.environ["ENGINE"] = str(os.getpid())
        _ready = True

def cost(x):
    ensure()
    assert OWNER == int(os.environ["ENGINE"]) == os.getpid() and GATE is None and STARTED
    return DEMAND * _folder.endswith(str(OWNER))
"""


def test_what_belongs_to_one_process_stays_there_and_is_named(model, monkeypatch):
    monkeypatch.setenv("ENGINE", "")
    engine = model("engine", ENGINE)
    engine.ensure()
    engine.GATE, engine.UNUSED, engine.DEMAND = threading.Lock(), threading.Lock(), 40
    with pytest.warns(
        RuntimeWarning, match="s engine.GATE, engine.OWNER, engine._folder, engine._ready, so"
    ):
        assert run_each(engine.cost, range(4), workers=2) == [40] * 4


POLICIES = """
class Policy: pass
FIFO, LIFO, DEMAND = Policy(), Policy(), 10
def cost(x): return DEMAND + {FIFO: 0, LIFO: 1}[x]
"""


def test_a_pool_knows_the_choices_and_a_warning_names_what_it_lacks(model):
    ward = model("ward", POLICIES)
    with ProcessPoolExecutor(1, SPAWN) as pool:
        assert run_each(ward.cost, [ward.FIFO, ward.LIFO], executor=pool) == [10, 11]
        ward.DEMAND = 40
        with pytest.warns(RuntimeWarning, match=r"script's ward\.DEMAND, so"):
            run_each(ward.cost, [ward.FIFO, ward.LIFO], executor=pool)


def noisy(model):
    """A function that draws from each kind of generator, by its design."""
    ward = model("ward", "import numpy as np\nRNG = np.random.default_rng(1)")
    own, old = np.random.default_rng(2), np.random.RandomState(3)
    random.seed(4)
    np.random.seed(5)  # noqa: NPY002
    draws = [own.random, old.rand, random.Random(6).random, random.random, np.random.rand]
    return lambda x: ward.RNG.random() if x == 5 else draws[x]()


def test_one_worker_goes_on_with_the_scripts_random_streams(model):
    f = noisy(model)
    plain = run_each(f, range(6), times=3)
    importlib.reload(sys.modules["ward"])
    f = noisy(lambda *_: sys.modules["ward"])
    parts = [run_each(f, range(6), timeout=timeout) for timeout in (None, PATIENCE, None)]
    assert [value for part in parts for value in part] == plain


def draw(rng, x):
    return rng.random()


def test_workers_do_not_repeat_each_others_noise(model):
    assert len(set(run_each(noisy(model), range(6), times=20, workers=2))) == 120
    with ProcessPoolExecutor(1, SPAWN) as pool:
        f = partial(draw, np.random.default_rng(0))
        assert len(set(run_each(f, range(2), times=3, executor=pool))) == 6


def test_a_worker_raises_for_the_warnings_that_the_script_does():
    def f(x):
        if x == 1:
            warnings.warn("unstable", UserWarning, stacklevel=1)
        return np.exp(np.float64(-1000 * (x == 2)))

    with np.errstate(under="raise"):
        caught = (UserWarning, FloatingPointError)
        assert run_each(f, range(3), timeout=PATIENCE, catch=caught) == [1, None, None]


def test_the_scripts_handlers_get_each_record_once(model, caplog, tmp_path):
    handler = f"logging.FileHandler({str(tmp_path / 'log')!r})"
    ward = model("ward", f"import logging\nlogging.getLogger('ward').addHandler({handler})")
    caplog.set_level(logging.INFO, "ward")

    def f(x):
        log = ward.logging.getLogger("ward.icu")
        log.debug("hidden")
        log.info("run %d", x, extra={"lock": threading.Lock()}, exc_info=KeyError("bed"))
        while x == 1:
            ward.logging.getLogger("chatter").warning("again")
        return x

    assert run_each(f, range(2), timeout=0.3) == [0, None]
    logging.getLogger("ward").handlers.pop().close()
    assert (tmp_path / "log").read_text() == "run 0\nKeyError: 'bed'\nrun 1\nKeyError: 'bed'\n"
    assert caplog.messages[:3] == ["run 0", "run 1", "again"]


SCRIPT = """
import logging, multiprocessing, pickle, sys
import fewruns as fr

class Patient:
    stay = 2

def replicate(share):
    logging.info("replicated " + "x" * 100_000)
    return share * SCALE

def scaled(share):
    return share * SCALE

SCALE = 1

def f(rule):
    global SCALE
    SCALE = pickle.loads(pickle.dumps(Patient())).stay
    with multiprocessing.Pool(2) as pool:
        return rule(5) + sum(pool.map(replicate, [1] * 4, 1))

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    logging.basicConfig(level=logging.INFO, format="%(message).10s")
    best = fr.minimize(f, fr.Designs([scaled]), method="equal", budget=1, timeout=120)
    print(best.history[0]["value"])
"""


@pytest.mark.slow
@pytest.mark.parametrize(("method", "value", "records"), [("fork", 18, 4), ("spawn", 14, 0)])
def test_f_can_pickle_its_classes_and_start_a_pool(method, value, records, tmp_path):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"needs {method}")
    (script := tmp_path / "script.py").write_text(SCRIPT)
    ran = subprocess.run([sys.executable, script, method], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == (f"{value}.0\n", "replicated\n" * records)

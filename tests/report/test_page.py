"""The page says what the recommendation says, stands alone, and works in a real browser."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from helpers import noise

import fewruns as fr
from fewruns.report.page import pictures
from fewruns.report.page.cells import figure, number

MARKUP = "$\\nope{$</td></style><img src=x> {{ 7*7 }} 病床"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Frames, because a headless window cannot be as narrow as a phone.
PROBE = """<body><script>
const found = {};
for (const width of [360, 1280]) {
  const frame = Object.assign(document.createElement("iframe"), {width, src: "page.html"});
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    const clipped = [root, ...page.querySelectorAll(".fr-scroll")];
    found[width] = {
      overflow: Math.max(...clipped.map(box => box.scrollWidth - box.clientWidth)),
      images: [...page.images].map(image => image.naturalWidth > 0),
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      text: page.body.innerText,
    };
    document.title = JSON.stringify(found);
  };
  document.body.append(frame);
}
</script>"""


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setattr(pictures, "find_spec", lambda name: None)


def page_of(search, folder, **options):
    fr.explain(search).to_html(folder / "page.html", **options)
    return (folder / "page.html").read_text(encoding="utf-8")


def rows(page, section):
    (part,) = re.findall(rf'(?s)<section id="{section}">.*?</section>', page)
    cells = (re.findall(r"(?s)<t[hd]\b[^>]*>(.*?)(?:<small|</t)", row) for row in part.split("<tr"))
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells][1:]


def test_the_answer_stands_beside_the_baseline_with_or_without_pictures(
    limited, tmp_path, no_matplotlib
):
    page = page_of(limited, tmp_path, loss=25)
    assert rows(page, "settings")[1] == ["doctors", "10", str(limited.x["doctors"])]
    name, today, proposed, change = rows(page, "outputs")[1]
    assert (name, proposed) == ("cost", figure(limited.outputs["cost"]).text)
    assert float(today) == pytest.approx(716, abs=3)
    assert f"{change.lstrip('−')} better" in page and "at most 25 and the limits hold" in page
    assert [row[0] for row in rows(page, "limits")[1:]] == [
        "wait <= 10",
        "nurses <= 2 * doctors + 1",
    ]
    assert "<img" not in page and "matplotlib is not installed" in page


def test_a_front_and_named_designs_have_their_tables(traded, tmp_path, no_matplotlib):
    page = page_of(traded, tmp_path)
    assert [row[-1] for row in rows(page, "front")[1:]] == ["$small$", "medium", "<large>"]
    assert rows(page, "designs")[-1][0] == "worse"


@pytest.mark.parametrize(("second", "loss"), [("wait", 3), ("2 * wait", 6), ("wait**2", 27)])
def test_a_gain_in_one_objective_does_not_hide_a_loss_in_another(
    second, loss, tmp_path, no_matplotlib
):
    def simulate(beds):
        return {"cost": beds, "wait": {1: 40, 2: 6, 9: 3}[beds]}

    goal = {"objective": ["cost", second], "baseline": 9}
    best = fr.minimize(simulate, fr.Designs([1, 2, 9]), budget=30, seed=1, **goal)
    assert "in cost, 7 better than" in str(best)
    assert f"in {second}, none: x is {loss} worse than" in str(best)
    page = page_of(best, tmp_path)
    assert ">7 better<" in page and f">{loss} worse<" in page


def test_doubts_come_first(tmp_path, no_matplotlib):
    def f(x, seed):
        return {"cost": noise(seed), "wait": 20 + noise(seed + 1)}

    goal = {"objective": "cost", "constraints": ["wait <= 1"], "baseline": {"a": 1}}
    page = page_of(fr.minimize(f, {"a": fr.Int(1, 3)}, budget=30, seed=1, **goal), tmp_path)
    assert page.index("No setting is known to meet") < page.index("<dl")
    assert "no clear effect" in page and "better</strong>" not in page and not rows(page, "effects")


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("es", {"x0": {"a": 0.5, "b": "u"}, "lam": 6, "crn": True, "confirm": 4}),
        (
            "partition",
            {"direction": "maximize", "baseline": {"a": 0.5, "b": None}, "max_seed": 999},
        ),
        ("auto", {"m": 2, "constraints": ["a >= 0.5"]}),
    ],
)
def test_the_code_on_the_page_makes_the_same_runs(method, options, tmp_path, no_matplotlib):
    def simulate(x, seed):
        return x["a"] + noise(seed)

    space = {"a": fr.Float(0, 1, step=0.25), "b": fr.Choice(["u", None])}
    search = getattr(fr, options.get("direction", "minimize"))
    best = search(simulate, space, budget=40, method=method, **options, seed=5)
    code = html.unescape(re.search("(?s)<pre>(.*)</pre>", page_of(best, tmp_path))[1])
    names = {"simulate": simulate} | ({"space": space} if method == "auto" else {})
    exec(code, names)
    assert names["best"].history == best.history


def test_figures_are_rounded_to_what_their_intervals_allow():
    assert figure(fr.Estimate(12345.678, 50, (12245.1, 12446.2)))[:2] == (
        "12,350",
        "12,250 to 12,450",
    )
    assert figure(fr.Estimate(0.0, 0, (-1e-15, 1e-15)), change_in=1.0)[:2] == ("0", "")
    assert number(-0.000012345) == "−1.234e−05"


@pytest.mark.slow
def test_a_notebook_gets_the_page_with_a_style_that_stays_inside(traded):
    fragment = fr.explain(traded)._repr_html_()
    selectors = re.findall(r"(?m)^\s*([^@{}\n]+)\{", fragment[: fragment.index("</style>")])
    parts = [part for each in selectors for part in each.removeprefix("<style>").split(",")]
    assert len(parts) > 30 and all(part.strip().startswith(".fewruns") for part in parts)
    assert "<html" not in fragment and "mathjax_ignore" in fragment and "<img" in fragment


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
@pytest.mark.parametrize("size", [3, 29])
def test_in_a_browser_it_fits_loads_nothing_and_keeps_text_as_text(size, tmp_path):
    space = {f"a_rather_long_name_number_{i}": fr.Float(0, 1) for i in range(size - 1)}
    space[MARKUP] = fr.Choice([MARKUP, "plain"])

    def simulate(x, seed):
        first, *_, last = x.values()
        return {f"{MARKUP}!": first + (last == MARKUP) + 0.05 * noise(seed)}

    today = dict.fromkeys(space, 0.5) | {MARKUP: MARKUP}
    goal = {"objective": f"`{MARKUP}!`", "baseline": today}
    best = fr.minimize(simulate, space, budget=100, method="es", seed=1, **goal)
    page = page_of(best, tmp_path, title=MARKUP)
    images = [base64.b64decode(text) for text in re.findall('base64,([^"]+)', page)]
    assert any("$\\nope" in "".join(ElementTree.fromstring(svg).itertext()) for svg in images)
    assert "://" not in page and "<script" not in page

    (tmp_path / "probe.html").write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
    found = json.loads(html.unescape(re.search("(?s)<title>(.*?)</title>", dom.stdout)[1]))
    for seen in (found["360"], found["1280"]):
        assert (seen["overflow"], seen["requests"]) == (0, 0)
        assert seen["images"] == [True] * len(images) and len(images) == min(size, 12) + 2
        assert seen["text"].startswith(MARKUP) and seen["text"].count(MARKUP) > 4

"""The plots draw the search's own figures, and a recommendation displays in a notebook."""

from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import drive, noise, sphere

import fewruns as fr
from fewruns import plot

HOSTILE = "$\\nope{ <b>&\n"


def searched(method, space, f, **options):
    opt = fr.create(method, space, seed=1, **options)
    drive(opt, f)
    return opt


def labelled(artists, label):
    (artist,) = (artist for artist in artists if artist.get_label().startswith(label))
    return artist


def texts(labels):
    return [label.get_text() for label in labels]


def assert_apart(labels):
    labels[0].figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_progress_shows_every_run_and_the_interval():
    opt = searched("es", [(-5, 5)], lambda t: None if t.id == 4 else sphere(t, 1), budget=80)
    given = plt.subplots()[1]
    assert plot.progress(opt, ax=given) is given and len(plt.get_fignums()) == 1
    runs = [[i, run["value"]] for i, run in enumerate(opt.history, 1) if i != 5]
    assert labelled(given.collections, "run").get_offsets().tolist() == runs
    assert labelled(given.lines, "failed").get_xdata().tolist() == [5]
    band = labelled(given.patches, "its 95%")
    heights = band.get_patch_transform().transform(band.get_path().vertices)[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx(opt.recommend().interval)


@pytest.mark.parametrize(("search", "sign"), [(fr.minimize, 1), (fr.maximize, -1)])
def test_the_best_of_200_designs_come_first(search, sign):
    def f(x, seed):
        return sign * (x + noise(seed))

    best = search(f, fr.Designs(range(200)), budget=400, m=2, seed=1)
    ax = plot.designs(best)
    assert texts(ax.get_yticklabels())[:2] == list(map(str, best.subset))
    assert texts(ax.child_axes[0].get_yticklabels())[0] == str(best.n)
    bars = labelled(ax.containers, "chosen").lines[2][0].get_segments()
    assert len(bars) == 2 and bars[0][:, 0] == pytest.approx(best.interval)
    assert len(ax.get_yticks()) == 30 and "30 of 200" in ax.get_xlabel()
    assert_apart(ax.get_yticklabels())


def test_29_variables_stay_readable():
    space = {f"a_rather_long_name_{i}": fr.Float(0, 1) for i in range(29)}
    opt = searched("partition", space, lambda t: sum(t.x.values()), budget=40)
    panels, best = plot.variables(opt), opt.recommend()
    for ax, name in zip(panels, space, strict=True):
        runs = [[run["x"][name], run["value"]] for run in opt.history]
        assert ax.get_xlabel() == name and ax.collections[0].get_offsets().tolist() == runs
        assert labelled(ax.lines, "recommendation").get_xdata()[0] == best.x[name]
    assert_apart([ax.xaxis.label for ax in panels])

    ax = plot.boxes(opt)
    shaded, outlined = ax.collections
    assert shaded.get_array().reshape(29, 3).sum(axis=1).tolist() == [40] * 29
    sides = np.array([path.get_extents().intervalx for path in outlined.get_paths()])
    assert sides == pytest.approx(np.array(list(opt.box.values())))
    assert_apart(ax.get_yticklabels())


def test_two_variables_make_a_plane():
    opt = searched("partition", [(0, 1), (0, 1)], sphere, budget=40)
    shaded, outlined, _ = plot.boxes(opt).collections
    assert shaded.get_array().sum() == 40
    assert pytest.approx(np.array(opt.box)) == outlined.get_paths()[0].get_extents().get_points().T


def test_a_logarithmic_variable_gets_a_logarithmic_axis():
    space = {"rate": fr.Float(1e-5, 1, log=True), "share": fr.Float(0.001, 1)}
    opt = searched("partition", space, lambda t: t.x["share"], budget=100)
    best = fr.minimize(lambda x: x["share"], space, budget=100, method="partition", seed=1)
    for search in (opt, best):
        given = plt.subplots(1, 2)[1]
        assert plot.variables(search, axes=given) == list(given)
        assert [ax.get_xscale() for ax in given] == ["log", "linear"]


@pytest.mark.parametrize("others", [1, 2])
def test_a_users_text_is_not_read_as_a_formula(others):
    space = {"$\\nope$": fr.Choice(["$\\nope$", HOSTILE])}
    space |= {f"${i}^^$": fr.Int(0, 1) for i in range(others)}
    opt = searched("partition", space, lambda t: noise(t.seed), budget=12)
    for ax in (plot.variables(opt)[0], plot.boxes(opt), plot.designs(opt)):
        ax.figure.draw_without_rendering()  # which raises on a formula that makes no sense
        assert "nope" in "".join(texts([*ax.get_xticklabels(), *ax.get_yticklabels()]))


@pytest.mark.parametrize(
    "items", [[object(), object()], [{"a": 1}, {"b": [2]}], [np.zeros(2), np.ones(2)], [None, 1]]
)
def test_any_designs_can_be_drawn_after_one_run_each(items):
    opt = searched("equal", fr.Designs(items), lambda t: t.id, budget=2)
    assert len(plot.designs(opt).get_yticks()) == 2
    for ax in (plot.progress(opt), *plot.variables(opt)):
        assert len(ax.collections[0].get_offsets()) == 2


def test_what_cannot_be_drawn_is_refused():
    opt = searched("es", [(0, 1)] * 61, sphere, budget=3)
    for draw, cause in [
        (lambda: plot.progress(opt.recommend()), "pass the optimizer"),
        (lambda: plot.progress(fr.create("es", [(0, 1)], budget=3)), "nothing to plot"),
        (lambda: plot.boxes(opt), "partition"),
        (lambda: plot.variables(opt), "1 to 60"),
        (lambda: plot.variables(opt, ["beds"]), "unknown variable"),
    ]:
        with pytest.raises(fr.OptionError, match=cause):
            draw()
    assert not plt.get_fignums()


def test_a_notebook_shows_a_table_in_which_text_stays_text():
    space = {"<i>": fr.Choice([HOSTILE]), "beds": fr.Int(1, 2)}
    best = fr.minimize(lambda x, seed: x["beds"] + noise(seed) / 9, space, budget=20, seed=1)
    table = ElementTree.fromstring(best._repr_html_().replace("<br>", "\n"))
    cells = {row[0].text: row[1].text for row in table}
    assert cells["x"] == f"<i> = {HOSTILE!r}\nbeds = 1"
    assert "95% interval" in cells["mean"] and cells["mean"] in str(best)


def test_runs_within_the_limits_and_the_baselines_runs_stand_apart(limited):
    ax, runs = plot.progress(limited), list(enumerate(limited.history, 1))
    paired = labelled(ax.lines, "baseline").get_xdata().tolist()
    assert len(paired) == limited.improvement.n and ax.get_ylabel() == "cost"
    for label, meets in (("run within", True), ("broke", False)):
        drawn = labelled(ax.collections, label).get_offsets()[:, 0].tolist()
        wanted = [i for i, run in runs if (run["outputs"]["wait"] <= 10) == meets]
        assert drawn and drawn == [i for i in wanted if i not in paired]
    assert all(labelled(panel.collections, "broke") for panel in plot.variables(limited))


def test_the_front_shows_each_member_with_its_intervals(traded, limited):
    ax = plot.front(traded, ["2 * wait", "cost"])
    assert ax.get_xlabel() == "2 * wait (lower is better)" and texts(ax.texts) == ["1", "2", "3"]
    drawn = [bar[:, 0] for bars in ax.containers for bar in bars.lines[2][0].get_segments()]
    wanted = [2 * np.array(member.outputs["wait"].interval) for member in traded.front]
    assert np.sort(drawn, axis=0) == pytest.approx(np.sort(wanted, axis=0), abs=0.005)
    assert set(texts(plot.designs(traded).get_yticklabels())) >= {"$small$", "<large>"}
    for search, names in ((limited, None), (traded, ["cost", "wait"])):
        with pytest.raises(fr.OptionError, match="objectives"):
            plot.front(search, names)


def test_the_models_pictures_draw_the_explanations_figures(limited):
    why = fr.explain(limited)
    ax = plot.importance(why, top=2)
    assert [bar.get_width() for bar in ax.patches] == list(why.importance.values())[:2]
    (panel,) = plot.slices(why, "nurses")
    for nurses, mean in labelled(panel.lines, "predicted").get_xydata()[:3]:
        assert mean == pytest.approx(why.predict(limited.x | {"nurses": int(nurses)}).mean)
    assert labelled(panel.collections, "may break") and labelled(panel.collections, "95%")
    observed = plot.left_out(why).collections[0].get_offsets()[:, 1]
    assert set(observed.tolist()) == {run["value"] for run in limited.history}


def test_on_pure_noise_the_picture_says_so_and_has_no_bars():
    ax = plot.importance(searched("es", [(0, 1)] * 2, lambda t: noise(t.seed), budget=40))
    assert not ax.patches and "no clear effect" in ax.get_title("left")

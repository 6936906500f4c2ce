import os
import warnings
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from PIL import Image

from railbid.scenarios.errors import RailbidError
from railbid.views.drawing import palette
from railbid.views.plots import text as fonts
from railbid.views.plots.figures import convergence_figure, diagram_figure, new_figure, png, write_figures
from railbid.views.plots.text import MissingFontWarning, can_draw
from tests.railbid.drawn import BACKSLASH, MARKUP, MATH, SCRIPT, contest, overlapping, result_of, uncleared

PLOTS = ("diagram", "heat_map", "convergence", "trajectories", "excess_demand", "rent")


def axes(size=(11, 6)):
    return new_figure(size, "", dpi=72).add_subplot()


def needs_chinese_font():
    if os.environ.get("CI") != "true" and not can_draw(["北京南"]):
        pytest.skip("no Chinese font is installed")


def test_the_diagram_draws_each_running_train_at_its_times():
    result = result_of("crowded")
    km = {station.name: station.km for station in result.scenario.stations}
    ax = result.plot.diagram(axes())
    lines = [c for c in ax.collections if isinstance(c, LineCollection) and c.get_zorder() >= 1]
    paths = [path for line in lines if line.get_linestyle()[0][1] is None for path in line.get_paths()]
    paths += [line.get_path() for line in ax.lines if line.get_linestyle() == "-"]
    drawn = [set(map(tuple, path.vertices)) for path in paths]
    times = result.timetable.melt(["train", "station"], ["arrival", "departure"]).dropna()
    expected = [{(row.value, km[row.station]) for row in own.itertuples()} for _, own in times.groupby("train")]
    assert sorted(map(sorted, drawn)) == sorted(map(sorted, expected))


def test_a_round_has_its_prices_under_its_bids_and_its_conflicts_on_top():
    ax = result_of("contest").plot.diagram(axes(), round=2)
    (prices, *_, paths, _), (marks,) = ax.collections, ax.lines
    assert isinstance(prices, PolyCollection) and len(prices.get_paths()) == 2
    assert prices.get_zorder() < paths.get_zorder() < marks.get_zorder()
    assert marks.get_xydata().tolist() == [[480, 0], [490, 20]]


@pytest.mark.parametrize(("first", "bound"), [(60, 168), (60, 179.9), (0, 180), (165, 170)])
def test_the_best_so_far_is_seen_in_every_round_and_so_is_the_bound_s_fall(first, bound):
    result, falling = result_of("two-trains"), np.linspace(180, bound, 200)
    rounds = pd.DataFrame({"round": range(1, 201), "dual": falling, "bound": falling, "welfare": float(first)})
    rounds.loc[168:, "welfare"] = bound
    ax = replace(result, rounds=rounds, summary=result.summary | {"ideal": 180, "welfare": bound}).plot.convergence(
        axes()
    )
    lowest, proven, top = (ax.transData - ax.transAxes).transform([(1, first), (1, bound), (1, 180)])[:, 1]
    assert 0 < lowest < proven <= top < 1 and (top - proven > 0.04 or bound == 180)


def test_stations_that_lie_close_together_are_all_named(written):
    result = result_of("close stations")
    for texts in (written(diagram_figure(result)), written(result.plot.diagram(axes()).figure)):
        assert {station.name[:20] for station in result.scenario.stations} <= {text[:20] for text, _ in texts}
        assert overlapping(texts) == []


def test_opposing_trains_share_a_diagram_that_shows_the_single_track(written):
    texts = [text for text, _ in written(diagram_figure(uncleared("valley")))]
    assert texts.count("Harbour") == 1 and {"Both directions", "single track"} <= set(texts)


def test_no_labels_overlap_on_jinghu_130(written):
    result = result_of("jinghu-130")
    texts = written(diagram_figure(result))
    assert all([text for text, _ in texts].count(station.name) == 2 for station in result.scenario.stations)
    assert overlapping(texts) == []
    assert overlapping(written(convergence_figure(result))) == []


@pytest.mark.parametrize("size", [(6, 3), (9, 5)])
def test_small_axes_leave_stations_out_rather_than_overlap(written, size):
    ax = result_of("jinghu-130").plot.diagram(axes(size), direction="up", start="07:00", end="07:40")
    texts = written(ax.figure)
    assert {"Beijing South", "Jinan West", "Shanghai Hongqiao"} <= {text for text, _ in texts}
    assert len({train.name for train in result_of("jinghu-130").scenario.trains} & {text for text, _ in texts}) > 3
    assert overlapping(texts) == []


def test_chinese_names_have_glyphs_and_do_not_overlap_on_jinghu_2016(written, shared):
    needs_chinese_font()
    result = uncleared(shared / "cases" / "jinghu-2016")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for texts in (written(result.plot.diagram(axes((18, 6.6))).figure), written(diagram_figure(result))):
            assert {station.name for station in result.scenario.stations} <= {text for text, _ in texts}
            assert overlapping(texts) == []


def test_a_missing_font_is_said_in_one_warning_and_on_the_picture(monkeypatch):
    result = uncleared(contest(stations=("A", "甲乙")))
    monkeypatch.setattr(fonts, "_installed_fonts", lambda: iter(()))
    monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)
    with pytest.warns(MissingFontWarning, match="fonts-noto-cjk") as caught:
        png(figure := diagram_figure(result))
    assert {warning.category for warning in caught} == {MissingFontWarning}
    assert "fonts-noto-cjk" in figure.get_supxlabel()


@pytest.mark.parametrize(
    ("plot", "names"),
    [
        ("diagram", [SCRIPT, BACKSLASH, MATH, MARKUP, f"grade {MATH}"]),
        ("heat_map", [MATH, MARKUP]),
        ("rent", [MATH, MARKUP]),
        ("trajectories", [f"departure from {MATH}, 08:00, down"]),
        ("demand_curve", [SCRIPT]),
    ],
)
def test_names_show_as_typed(written, plot, names):
    ax = getattr(result_of("hostile").plot, plot)(axes())
    assert set(names) <= {text for text, _ in written(ax.figure)}


@pytest.mark.parametrize("case", ["no trains", "none runs", "no rounds"])
def test_empty_results_are_drawn_without_a_warning(case):
    figure = new_figure((20, 12), "", dpi=30)
    figure.set_layout_engine("none")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for plot, ax in zip(PLOTS, figure.subplots(2, 3).flat, strict=True):
            assert getattr(result_of(case).plot, plot)(ax) is ax
        figure.canvas.draw()
    assert "Nothing has a price" in [text.get_text() for text in figure.axes[1].texts]


def test_figures_repeat_and_change_no_global_state(tmp_path):
    from matplotlib import pyplot

    before = dict(dict.items(matplotlib.rcParams)), pyplot.get_fignums()
    first = write_figures(result_of("hostile"), tmp_path / "a")
    with matplotlib.rc_context({"text.color": "white", "text.usetex": True}):
        second = write_figures(result_of("hostile"), tmp_path / "b")
    assert [path.name for path in first] == ["diagram.png", "convergence.png"]
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    assert (dict(dict.items(matplotlib.rcParams)), pyplot.get_fignums()) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction": "north"}, '"down", "up" or "both"'),
        ({"round": 9999}, "The nearest is"),
        ({"highlight": "x"}, 'Did you mean "X"'),
        ({"start": "09:00", "end": "08:00"}, "start must come before"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(RailbidError, match=message):
        result_of("contest").plot.diagram(axes(), **options)


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
COLOUR_BLINDNESS = {
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("matrix", COLOUR_BLINDNESS.values(), ids=COLOUR_BLINDNESS)
def test_colours_stay_apart_for_colour_blind_readers(matrix):
    def seen(colour):
        linear = np.clip(matrix @ np.array(to_rgb(colour)) ** 2.2, 0, 1)
        x, y, z = np.cbrt([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]] @ linear)
        return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])  # CIELAB

    def nearest(colours):
        return min(np.linalg.norm(seen(one) - seen(other)) for one, other in combinations(colours, 2))

    assert nearest(palette.SERIES) > 15
    assert nearest(palette.RENT.values()) > 15
    assert nearest(palette.shades([10, 21, 40], 40)) > 15
    assert (np.diff([seen(colour)[0] for colour in palette.HEAT]) < 0).all()


def test_replay_writes_a_frame_a_round_and_then_the_timetable(tmp_path, capsys):
    from railbid.cli import main

    folder, out = result_of("hostile").save(tmp_path / "result", pictures=False), tmp_path / "replay.gif"
    with pytest.raises(SystemExit, match="0"):
        main(["replay", str(folder), "--out", str(out), "--frames", "2", "--fps", "4"])
    assert str(out) in capsys.readouterr().out
    with Image.open(out) as gif:
        assert (gif.size, gif.n_frames, gif.info["duration"]) == ((1280, 720), 3, 250)
    result_of("contest").plot.replay(out, frames=1)  # one of ours may be replaced
    with Image.open(out) as gif:
        assert gif.n_frames == 2


@pytest.mark.parametrize(
    ("case", "name", "options", "message"),
    [
        ("contest", "mine.gif", {"frames": 1}, "not as railbid wrote it"),
        ("contest", "new.mp4", {}, r"must end in \.gif"),
        ("contest", "new.gif", {"fps": float("nan")}, "fps is nan"),
        ("contest", "new.gif", {"frames": 0}, "frames is 0"),
        ("no rounds", "new.gif", {}, "no rounds to replay"),
    ],
)
def test_a_refused_replay_writes_nothing(tmp_path, case, name, options, message):
    (tmp_path / "mine.gif").write_bytes(b"GIF89a")
    with pytest.raises(RailbidError, match=message):
        result_of(case).plot.replay(tmp_path / name, **options)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"mine.gif": b"GIF89a"}

from functools import cache

import matplotlib
import numpy as np
import pytest
from matplotlib.contour import ContourSet

import symbolic_patch as sp
from symbolic_patch.present.style import blank_axes, rendered

NAMES = ["$a$ & $b", "_north", "北京 Île"]


@cache
def analysed(name):
    model = sp.load(f"example:{name}")
    return model, sp.analyze(model)


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return line.get_xydata()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def total_of(name):
    model, analysis = analysed(name)
    return sp.plot_total(model, ax=blank_axes(), analysis=analysis)


def test_each_of_the_six_lobes_of_five_crossings_is_tall_enough_to_see():
    ax = total_of("five_crossings")
    ax.figure.draw_without_rendering()
    curve, marks = drawn(ax, r"$T(\varepsilon)"), drawn(ax, "critical rate")
    assert marks[:, 0] == pytest.approx([0.01532795, 0.06774762, 0.256186, 4.156004, 70.08435])
    pixels = ax.transData.transform(curve)[:, 1] - ax.transData.transform(marks[0])[1]
    lobe = np.searchsorted(marks[:, 0], curve[:, 0])
    tallest = [max(pixels[lobe == k], key=abs) / ax.bbox.height for k in range(6)]
    assert all(height * (-1) ** k > 0.1 for k, height in enumerate(tallest))
    assert len(drawn(ax, "maximum")) == 3 and len(drawn(ax, "minimum")) == 2


def test_the_marks_of_a_source_and_a_sink():
    ax = total_of("source_sink")
    assert ax.get_xscale() == "log" and ax.get_yscale() == "linear"
    assert drawn(ax, "extinction").tolist() == [[0.25, 0]]
    assert {"gain", "loss", "$T(0)$ = 0.5"} <= set(legend(ax))


def test_a_lobe_below_the_rounding_of_doubles_keeps_its_sign():
    # The peak is about 1e-15 above T(0): r differs by 1e-7, and it enters squared.
    model = sp.Model(
        "logistic", [[0, 2], [1, 0]], rows="to", parameters={"r": [1, 1.0000001], "K": 1}
    )
    analysis = sp.analyze(model)
    ax = sp.plot_total(model, ax=blank_axes(), analysis=analysis, between=(1e-8, 1))
    rates, changes = drawn(ax, r"$T(\varepsilon)").T
    assert (np.sign(changes) == np.sign(float(analysis.critical.rates[0]) - rates)).all()


def test_a_constant_total_has_neither_gain_nor_loss():
    model = sp.Model("logistic", "ring", parameters={"r": [1, 2, 3], "K": 2})
    assert not {"gain", "loss"} & set(legend(sp.plot_total(model, ax=blank_axes())))


def test_populations_solve_the_equations():
    model, analysis = analysed("two_patches")
    first, second = sp.plot_populations(model, ax=blank_axes(), analysis=analysis).lines[:2]
    rate, x, y = first.get_xdata(), first.get_ydata(), second.get_ydata()
    assert np.allclose(x * (1 - x / 1.4) + rate * (4 * y - x), 0, atol=1e-7)


def test_the_phase_plane_has_the_points_of_the_paper():
    ax = sp.plot_phase_plane(analysed("two_patches")[0], ax=blank_axes(), rate=1)
    points = {label.get_text().strip("$"): label.xy for label in ax.texts}
    assert points["A"] == pytest.approx((1.4, 2))
    assert points["C"] == pytest.approx((119 / 60, 17 / 12))
    assert points["M"] == pytest.approx((7 / 4, 7 / 4))
    assert points["B"][0] == pytest.approx(4 * points["B"][1])
    assert r"$\dot x_2 = 0$" in legend(ax)


@pytest.mark.parametrize("growth", [["logistic", "sink"], ["logistic", "richards"]])
def test_a_point_of_a_drawn_region_has_its_proved_signs(growth):
    values = {"r": [1, 1], "K": [1, 2]} | ({"mu": 2} if "richards" in growth else {})
    model = sp.Model(growth, [[0, 1], [1, 0]], parameters=values)
    ax = sp.plot_regions(model, {"r1": (0, 4), "K2": (0, 4)}, ax=blank_axes())
    areas = [area for area in ax.collections if isinstance(area, ContourSet)]
    seen = set()
    for r1, K2 in [(0.5, 0.5), (0.4, 1.5), (1.5, 3), (3.7, 3.1), (3.1, 0.8)]:
        inside = [area.get_paths()[0].contains_point((r1, K2)) for area in areas]
        (words,) = np.array(legend(ax))[inside]
        signs = "+" * ("gain" in words) + "-" * ("loss" in words)
        assert sp.critical_rates(model.subs({"r1": r1, "K2": K2}), 5).signs == signs
        seen.add(signs)
    assert len(seen) == 3


def test_the_areas_of_the_network_are_proportional_to_delta():
    ax = sp.plot_network(analysed("five_crossings")[0], ax=blank_axes())
    areas = ax.collections[0].get_sizes()
    assert areas / areas.sum() == pytest.approx(np.array([4240, 112, 86]) / 4438)
    assert len(ax.patches) == 5


@pytest.mark.parametrize("graph", ["ring", "star", "chain"])
def test_a_larger_network_gives_each_patch_its_own_place(graph):
    model = sp.Model("logistic", graph, names=[f"p{i}" for i in range(40)])
    places = sp.plot_network(model, ax=blank_axes()).collections[-1].get_offsets()
    assert len(np.unique(places.round(6), axis=0)) == 40


@pytest.mark.filterwarnings("error")
def test_names_stay_text_and_no_setting_changes():
    before = matplotlib.rcParams["pdf.fonttype"]
    model = sp.Model("logistic", "chain", parameters={"r": 1, "K": [1, 2, 3]}, names=NAMES)
    path = sp.simulate(model, 1, until=1)
    ax, again = (sp.plot_trajectory(path, ax=blank_axes()) for _ in range(2))
    assert legend(ax)[:2] == NAMES[:2] and legend(ax)[2].endswith(" Île")
    assert rendered(ax.figure, "svg") == rendered(again.figure, "svg")
    assert rendered(sp.plot_network(model, ax=blank_axes()).figure, "png").startswith(b"\x89PNG")
    assert matplotlib.rcParams["pdf.fonttype"] == before


def test_sweeps_of_one_and_of_two_parameters(write):
    header = "count,signs,proved,critical_rates,reason\n"
    plane = write(
        f"a,b,{header}1,1,1,+-,true,0.5,\n10,1/2,0,-,true,,\n100,2,,,false,,bad\n", "s.csv"
    )
    ax = sp.plot_sweep(plane, ax=blank_axes())
    assert legend(ax) == ["undecided", "loss", "gain, then loss"] and ax.get_xscale() == "log"
    assert ax.collections[2].get_offsets().tolist() == [[10, 0.5]]
    line = sp.plot_sweep(
        write(f"a,{header}1,2,+-+,true,0.5 4,\n3,0,+-+,true,,\n", "t.csv"), ax=blank_axes()
    )
    assert line.collections[0].get_offsets().tolist() == [[1, 0.5], [1, 4]]
    assert line.get_xlim()[1] > 3

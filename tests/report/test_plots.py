import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from relspec.report.canvas import ACCENT
from relspec.report.charts.axes import linear_axis, logarithmic_axis
from relspec.report.charts.plots import choose_axes, plots
from relspec.results.curves import Curve

TIMES = np.unique(np.concatenate([np.linspace(0, 1000, 200), np.geomspace(1e-3, 1000, 100)]))


def curve(values):
    return Curve(TIMES, np.broadcast_to(values, TIMES.shape), np.zeros_like(TIMES), "")


def drawn_points(measure, values):
    [[plot]] = plots({measure: curve(values)}, "h", None)
    paths = [path for path in ElementTree.fromstring(plot.svg).iterfind("{*}path") if path.get("stroke") == ACCENT]
    return [[tuple(map(float, pair)) for pair in re.findall(r"([^ML ]+),(\S+)", path.get("d"))] for path in paths]


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (0, 1, "0 0.2 0.4 0.6 0.8 1.0"),
        (0.99896, 1, "0.9988 0.9990 0.9992 0.9994 0.9996 0.9998 1.0000"),
        (0, 2.2e-7, "0 0.5×10⁻⁷ 1.0×10⁻⁷ 1.5×10⁻⁷ 2.0×10⁻⁷ 2.5×10⁻⁷"),
    ],
)
def test_linear_ticks_are_round_and_cover_the_range(low, high, labels):
    assert " ".join(linear_axis(low, high).ticks.values()) == labels


def test_a_logarithmic_axis_places_decades_evenly():
    axis = logarithmic_axis(2e-4, 0.7)
    assert axis.ticks == {1: "1", 0.1: "10⁻¹", 0.01: "10⁻²", 0.001: "10⁻³", 0.0001: "10⁻⁴"}
    assert axis.shares([1e-4, 1e-3, 1]) == pytest.approx([0, 0.25, 1])


def test_small_probabilities_get_logarithmic_axes():
    assert [axis.logarithmic for axis in choose_axes("unreliability", curve(1e-9 * TIMES**2))] == [True, True]


def test_a_fast_transient_gets_logarithmic_time():
    across, up = choose_axes("unavailability", curve(1e-3 * -np.expm1(-TIMES)))
    assert across.logarithmic
    assert across.low <= 0.1
    assert up.high >= 1e-3


def test_a_bathtub_hazard_is_logarithmic_and_a_rising_one_is_not():
    assert choose_axes("hazard", curve(1 / (1 + TIMES) + (TIMES / 1000) ** 3))[1].logarithmic
    assert not choose_axes("hazard", curve(TIMES**3))[1].logarithmic


def test_a_constant_with_rounding_noise_is_drawn_level():
    [points] = drawn_points("hazard", 1e-4 * (1 + 1e-14 * np.sin(TIMES)))
    assert len({y for _, y in points}) == 1


def test_a_curve_breaks_where_it_has_no_value():
    runs = drawn_points("reliability", np.where((TIMES > 400) & (TIMES < 600), math.nan, 1 - TIMES / 1000))
    assert len(runs) == 2


@pytest.mark.parametrize("measure", ["reliability", "unreliability", "density", "hazard", "unavailability"])
@pytest.mark.parametrize(
    "values",
    [0.0, 1.0, 5e-324, np.where(TIMES > 0, 1 / (1 + TIMES), math.inf), TIMES % 100 * 1e-6, 1.0 * (TIMES > 500)],
    ids=["zero", "one", "tiny", "unbounded", "saw-tooth", "step"],
)
def test_awkward_curves_stay_inside_the_plot(measure, values):
    points = [point for run in drawn_points(measure, values) for point in run]
    assert points
    assert all(0 <= x <= 656 and 0 <= y <= 172 for x, y in points)


def test_a_curve_without_values_is_not_plotted():
    assert plots({"hazard": curve(math.nan)}, "h", None) == []

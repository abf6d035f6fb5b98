"""`fit` as a model uses it: a held shape, and what each fit says that it read."""

import json
import math
from statistics import NormalDist

import pytest

import relspec
from relspec.cli.tables import json_text, table_text

DATA = "Site,Age (days),Status,Count\nNorth,10,F,1\nSouth,30,F,3\nNorth,50,S,2\n"


@pytest.fixture
def load(tmp_path):
    def load_(text, data=DATA):
        (tmp_path / "d.csv").write_text(data, encoding="utf-8")
        (tmp_path / "m.rel").write_text(text.replace("DATA", 'data: "d.csv", unit: day'), encoding="utf-8")
        return relspec.load(tmp_path / "m.rel")

    return load_


def test_a_sweep_of_the_held_shape_fits_again(load):
    results = load("""param k = 2
        component a { life: fit(weibull, DATA, shape: k) }
        measure m = mttf(a)
        sweep s { vary: k, over: [0.5, 1, 3], show: [m] }""").evaluate()
    means = [24 * ((10**k + 3 * 30**k + 2 * 50**k) / 4) ** (1 / k) * math.gamma(1 + 1 / k) for k in (0.5, 1, 3)]
    assert [row["m"] for row in results.sweeps["s"]] == pytest.approx(means, rel=1e-9)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_a_shape_held_at_one_is_as_uncertain_as_an_exponential(load, family):
    model = load(f"component a {{ life: fit({family}, DATA, shape: 1) }}")
    assert model.measure("mttf(a)").value == pytest.approx(1200, rel=1e-10)
    high = model.measure("percentile(mttf(a), 95 %)")
    assert abs(high.value - 1200 * math.exp(NormalDist().inv_cdf(0.95) / 2)) <= high.error < 100


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("lognormal, DATA, shape: 2", "no shape to hold"),
        ("weibull, DATA, shape: 0", "between 0.05 and 1000"),
        ("weibull, DATA, shape: 2 h", "remove the unit"),
        ("gamma, DATA, shape: k", "cannot hold a shape that is uncertain"),
    ],
)
def test_a_shape_that_cannot_be_held(load, arguments, said):
    with pytest.raises(relspec.ModelError, match=said):
        load(f"param k = 2 {{ uncertainty: uniform(min: 1, max: 3) }}\nparam x = fit({arguments})")


def test_weibayes_without_a_failure_gives_the_line_for_its_bound(load):
    with pytest.raises(relspec.ModelError) as refusal:
        load("param x = fit(weibull, DATA, shape: 2)", "age,status,count\n50,S,4\n")
    assert f"weibull(shape: 2, scale: {math.floor(2400 / math.sqrt(math.log(20)))} h)" in str(refusal.value)


def test_every_fit_says_once_what_it_read(load):
    results = load("""param wear = fit(weibull, DATA)
        param same = wear
        component a { life: same, repair: competing(fit(exponential, DATA)) }
        measure m = wear.shape""").evaluate()
    first, second = json.loads(json_text(results))["fits"]
    assert first == {
        "names": ["wear"],
        "family": "weibull",
        "file": "d.csv",
        "sheet": None,
        "columns": {"time": "Age (days)", "status": "Status", "count": "Count"},
        "passed_over": ["Site"],
        "failures": 4,
        "suspensions": 2,
        "late_entries": 0,
        "least_age": 10,
        "greatest_age": 50,
        "unit": "day",
        "notes": [],
    }
    assert second == first | {"names": ["a"], "family": "exponential"}
    assert (
        "Fit of wear: weibull, from d.csv\n"
        "  Records      4 failures, 2 suspensions\n"
        "  Ages         10 to 50 day\n"
        '  Columns      ages from "Age (days)", status from "Status", counts from "Count"\n'
        '  Passed over  "Site"\n'
    ) in table_text(results)


def test_a_heading_cannot_steer_the_terminal(load):
    assert "\x1b" not in table_text(
        load("param x = fit(weibull, DATA)", DATA.replace("Site", "\x1b[2JSite")).evaluate()
    )


@pytest.mark.parametrize(
    ("shape", "repair", "warned"),
    [("", ", repair: fixed(time: 1 h)", True), ("", "", False), (", shape: 1", ", repair: fixed(time: 1 h)", False)],
)
def test_a_repair_that_would_undo_a_trend_is_warned_of(load, shape, repair, warned):
    model = load(f"component a {{ life: fit(power_law, DATA{shape}){repair} }}", "age,status\n20,F\n70,F\n100,S\n")
    assert any("as old as it was" in str(warning) for warning in model.warnings) == warned


def test_a_bound_without_failures_counts_only_the_ages_that_were_watched(load):
    with pytest.raises(relspec.ModelError, match="no failure in 720 h"):
        load("param x = fit(exponential, DATA)", "entry,age,status\n40,50,S\n0,20,S\n")

import math
import re

import pytest


@pytest.fixture
def fitted(report_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def report(content, model):
        (tmp_path / "d.csv").write_text(content, encoding="utf-8")
        return report_of(model)

    return report


def test_a_fit_is_shown_once_with_its_interval_and_rivals(fitted):
    report = fitted(
        "<b>Age</b> (days),status,count\n1,F,1\n3,F,1\n5,F,1\n7,F,1\n12,S,2\n",
        'param wear = fit(exponential, data: "d.csv", unit: day)\ncomponent a, b { life: wear }',
    )
    (sheet,) = report.dossier.fits
    (rate,) = sheet.chosen.estimates
    assert sheet.names == ("wear",)
    assert (rate.value, rate.high) == pytest.approx((0.1 / 24, 0.1 / 24 * math.exp(1.959964 / 2)))
    assert sheet.chosen.aic == pytest.approx(2 - 2 * (4 * math.log(0.1) - 4))
    assert [rival.aic for rival in sheet.rivals] == sorted(rival.aic for rival in sheet.rivals)
    text = report.section("fits")
    assert "6 units: 4 failed at a known age, 2 suspended" in text
    assert "exponential (used) rate 0.0041667 /h −13.21 28.42" in text
    assert "<b>Age</b>" in text
    assert "fitted to 4 failures among 6 units in d.csv" in report.section("inputs")


@pytest.mark.parametrize(
    ("family", "content", "failures"),
    [
        ("weibull", "from,to,count\n0,1,2\n1,2,9\n2,3,21\n3,,40\n", 3),
        ("normal", "time\n990\n996\n1001\n1012\n", 4),
        ("gamma", "time,status,count\n4,1,1\n6,1,1\n9,1,1\n10,0,100000\n", 3),
        ("lognormal", "time\n1e-3\n2\n70\n4e4\n", 4),
        ("exponential", "time\n5\n", 1),
        ("exponential", "from,to\n5,9\n", 0),
    ],
)
def test_the_failures_rise_from_left_to_right_inside_the_plot(fitted, family, content, failures):
    report = fitted(content, f'component a {{ life: competing(fit({family}, data: "d.csv", unit: h)) }}')
    plot = re.search(r"<svg[^>]*probability paper.*?</svg>", report.html)[0]
    dots = [(float(x), float(y)) for x, y in re.findall(r'cx="(.*?)" cy="(.*?)"', plot)]
    assert len(dots) == failures
    assert dots == sorted(dots) == sorted(dots, key=lambda dot: -dot[1])
    assert all(46 < x < 632 and 20 < y < 268 for x, y in dots)
    assert 'stroke-width="1.7"' in plot
    assert "nan" not in plot


def dots_in(report, caption):
    return re.findall(r'cx="(.*?)" cy="(.*?)"', re.search(rf"<svg[^>]*{caption}.*?</svg>", report.html)[0])


def test_a_held_shape_stands_beside_the_estimated_one(fitted):
    content = "site,time,status,count\n<i>,900,F,1\nb,1500,S,3\nc,400,S,2\n"
    report = fitted(content, 'component a { life: fit(weibull, data: "d.csv", unit: h, shape: 2.5) }')
    (sheet,) = report.dossier.fits
    scale = (900**2.5 + 3 * 1500**2.5 + 2 * 400**2.5) ** 0.4
    assert sheet.chosen.aic == pytest.approx(2 - 2 * (math.log(2.5 / 900 * (900 / scale) ** 2.5) - 1))
    text = " ".join(report.section("fits").split())
    assert "weibull (used) shape held at 2.5; scale 2433.5 h" in text
    assert "weibull shape 2.3296; scale 2535.3 h" in text
    assert "1 failure, 5 suspensions Ages: 400 to 1500 h" in text
    assert "Passed over: “site”" in text
    assert len(dots_in(report, "probability paper")) == 1


def test_a_power_law_is_plotted_as_a_trend_beside_a_constant_rate(fitted):
    content = "machine,age,status\nA,20,F\nA,70,F\nA,90,F\nA,100,S\nB,80,F\nB,100,S\n"
    report = fitted(content, 'component a { life: fit(power_law, data: "d.csv", unit: h, id: "machine") }')
    (sheet,) = report.dossier.fits
    assert list(sheet.shares) == [0.5, 1, 1.5, 2]
    assert len(dots_in(report, "power law")) == 4
    assert "probability paper" not in report.html
    assert "exponential (no trend) rate 0.02 /h" in report.section("fits")
    assert "fitted to 4 failures of repaired machines" in report.section("inputs")


def test_the_plot_of_late_entries_says_where_it_leans_on_the_fit(fitted):
    content = "entry,age,status\n2,4,F\n2,6,F\n3,7,S\n20,22,F\n"
    text = fitted(content, 'component a { life: fit(exponential, data: "d.csv", unit: h) }').section("fits")
    assert "4 units entered late" in text
    assert "start from the fitted line at 2 h" in text
    assert "break in the watch: 1 failure" in text

import math
import re

import pytest

REPAIRED = "life: exponential(rate: 1e-3 /h), repair: exponential(rate: 0.1 /h)"


@pytest.fixture(scope="module")
def example(report_of, pytestconfig):
    return lambda name: report_of((pytestconfig.rootpath / f"specs/{name}.rel").read_text(encoding="utf-8"))


def test_a_small_generated_chain_is_drawn_with_readable_states(example):
    report = example("winder_brake_generated")
    in_service, unrepaired = report.section("subject-1"), report.section("subject-2")
    assert "imply a chain of 9 states (4 up) and 18 transitions" in in_service
    assert "State graph: brake" in in_service
    assert "A1 in repair, A2 runs up" in in_service
    assert "solved as one" in in_service
    assert "solved as one" not in unrepaired


def test_a_large_generated_chain_is_only_counted_among_the_methods(report_of):
    model = f"component u {{ {REPAIRED} }}\nsystem pool = k_of_n(70, copies(80, u)) {{ crews: 1 }}"
    report = report_of(model)
    assert "81 states, 160 transitions" in report.section("methods")
    assert "States and transitions" not in report.section("subject-1")


def test_a_chain_that_nobody_asked_for_is_left_out_with_the_reason(report_of):
    chapter = report_of("""
        markov big { var x in 0..300 = 0, var y in 0..300 = 0, up: x + y < 500
          rule when x < 300 at 1 /h do x = x + 1
          rule when y < 300 at 1 /h do y = y + 1 }
    """).section("subject-1")
    assert "that would take a chain of more than 20,000 states" in chapter


def test_rules_are_inputs_and_a_reciprocal_needs_no_source_of_its_own(example):
    inputs = example("server_pool").section("inputs")
    assert "Mains return not mains 1 / outage_length as used: 0.3333333333 /h mains = true" in inputs
    assert "no source" not in inputs


def test_the_saw_tooth_has_its_average_and_band(report_of):
    report = report_of(
        "model { mission: 4000 h }\ncomponent v { life: exponential(rate: 1e-5 /h), test_interval: 1000 h }"
    )
    (subject,) = report.dossier.subjects
    teeth = subject.curves["unavailability"].values
    assert (teeth[1:] < teeth[:-1]).sum() in (3, 4)
    # 1 − (1 − exp(−0.01)) / 0.01
    assert "Average over 4000 h: 0.00498337 (lies in the SIL 2 band)" in report.section("subject-1")
    assert not re.search("achieves|conforms", report.html)


@pytest.mark.parametrize(("interval", "as_envelope"), [(1000, False), (100, True)])
def test_the_saw_tooth_reaches_the_peak_at_the_end_of_the_mission(report_of, interval, as_envelope):
    valve = f"life: exponential(rate: 1e-6 /h), test_interval: {interval} h, test_coverage: 90 %"
    report = report_of(f"model {{ mission: 60000 h }}\ncomponent v {{ {valve} }}")
    curve = report.dossier.subjects[0].curves["unavailability"]
    assert curve.times[-1] == 60000
    assert curve.values.max() == pytest.approx(-math.expm1(-1e-7 * 60000 - 9e-7 * interval))
    assert ("joins the peaks" in report.section("subject-1")) == as_envelope


def test_a_copy_with_several_failure_modes_is_named_once(report_of):
    chapter = report_of("""
        component PT { life: exponential(rate: 1e-6 /h), repair: fixed(time: 8 h)
          test_interval: 1 yr, test_coverage: 95 % }
        system sensors = k_of_n(2, copies(3, PT))
    """).section("subject-1")
    assert "the repair of PT[1] is not" in chapter


@pytest.mark.parametrize(("mission", "shown"), [("15 yr", "15 yr (131400 h);"), ("500 hours", "500 h;")])
def test_the_mission_is_also_given_in_the_unit_that_was_written(report_of, mission, shown):
    report = report_of(f"model {{ mission: {mission} }}\ncomponent u {{ {REPAIRED} }}")
    assert f"The mission is {shown}" in report.section("scope").replace(" ;", ";")

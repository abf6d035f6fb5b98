"""The language's structures and measures. Validation, the manual and the report's glossary all read these tables."""

from dataclasses import dataclass
from typing import Literal

STRUCTURES = (
    *("series", "parallel", "k_of_n", "standby", "copies", "without_repair", "load_share"),
    *("ride_through", "at_capacity", "phased"),
)
PRIORITY_GATES = ("priority_and", "priority_or")

Argument = Literal["", "time", "instant", "share"]
"""What follows the block: nothing; a time, by default the mission; a time, by default the long run; a share."""


Basis = Literal[
    "survival",
    "life",
    "state",
    "time down",
    "cycle",
    "failures",
    "flow",
    "upkeep",
    "safe failures",
    "rates",
    "importance",
    "cut sets",
    "size",
    "cost",
]
"""What a measure is read from: the chance of no failure by a time; the whole time to the first failure; being up at a
time, or in the long run; the time spent down by then; the long run of ups and downs; the count of failures by a time;
what it passes; the repairs and tasks begun.
"""
Route = Literal["curve", "arrays", "simulation", "simulated modules"]
"""Besides the exact methods: at many times at once; for many samples at once; by simulating the whole block; and by
simulating only the modules that need it.
"""

Counted = Literal["failures", "repairs", "cost"]

_WHOLE: tuple[Route, ...] = ("arrays", "simulation")
_ANY: tuple[Route, ...] = (*_WHOLE, "simulated modules")


@dataclass(frozen=True)
class MeasureKind:
    label: str
    meaning: str
    formula: str
    """In LaTeX."""
    basis: Basis
    routes: tuple[Route, ...] = ()
    argument: Argument = ""
    time_power: int = 0
    probability: bool = False
    of_up: bool = False
    """Whether it is the probability of being up, not down."""
    complement: str = ""
    inverse: str = ""
    sil_band: bool = False
    markov_only: bool = False
    condition: bool = False
    counts: Counted = "failures"

    @property
    def component(self) -> bool:
        return self.basis == "importance"

    @property
    def of_first_failure(self) -> bool:
        return self.basis in ("survival", "life")

    @property
    def needs_rate(self) -> bool:
        """Of passages from up to down."""
        return self.basis in ("cycle", "failures", "upkeep") or self.time_power < 0

    @property
    def depends_on_rates(self) -> bool:
        return self.basis not in ("cost", "cut sets", "size", "rates", "safe failures")

    @property
    def is_spell(self) -> bool:
        return self.basis == "cycle" and self.time_power > 0

    def is_long_run(self, has_time: bool) -> bool:
        return self.basis == "cycle" or (self.basis in ("state", "flow", "upkeep") and not has_time)

    def usage(self, name: str) -> str:
        last = {"": "", "time": ", t", "instant": "[, t]", "share": ", share"}[self.argument]
        second = ", condition" * self.condition + ", component" * self.component + ", demand" * (self.basis == "flow")
        return f"{name}({'M' if self.markov_only else 'X'}{second}{last})"


MEASURES = {
    "reliability": MeasureKind(
        "Reliability",
        "The probability of no failure up to t",
        r"R(t)=P(T>t)",
        "survival",
        ("curve", *_ANY),
        "time",
        probability=True,
        of_up=True,
        complement="unreliability",
    ),
    "unreliability": MeasureKind(
        "Unreliability",
        "The probability of a failure by t",
        r"F(t)=P(T\le t)",
        "survival",
        ("curve", *_ANY),
        "time",
        probability=True,
        complement="reliability",
    ),
    "density": MeasureKind(
        "Failure density",
        "The probability of the first failure per unit of time at t",
        r"f(t)=F'(t)",
        "survival",
        ("curve", "arrays"),
        "time",
        -1,
    ),
    "hazard": MeasureKind(
        "Hazard rate",
        "The rate of first failure at t, given none before",
        r"h(t)=f(t)/R(t)",
        "survival",
        ("curve", "arrays"),
        "time",
        -1,
    ),
    "cumulative_hazard": MeasureKind(
        "Cumulative hazard", "The hazard rate summed up to t", r"H(t)=-\ln R(t)", "survival", ("curve", *_ANY), "time"
    ),
    "mttf": MeasureKind(
        "Mean time to failure",
        "The mean time to the first failure; infinite if it may never come",
        r"\int_0^{\infty}R(t)\,dt",
        "life",
        _ANY,
        time_power=1,
    ),
    "life_sd": MeasureKind(
        "Standard deviation of life",
        "The spread of the time to the first failure",
        r"\sqrt{E[(T-E[T])^2]}",
        "life",
        ("simulation",),
        time_power=1,
    ),
    "b_life": MeasureKind(
        "B-life", "The time by which the given share has failed", r"\min\{t: F(t)\ge p\}", "life", _WHOLE, "share", 1
    ),
    "residual_life": MeasureKind(
        "Mean residual life",
        "The mean time left to one that has not failed by t",
        r"\frac{1}{R(t)}\int_t^{\infty}R(s)\,ds",
        "life",
        ("simulation",),
        "time",
        1,
    ),
    "availability": MeasureKind(
        "Availability",
        "The probability of being up at t; without t, the long-run share of time up",
        r"A(t)=P(\text{up at } t)",
        "state",
        ("curve", *_ANY),
        "instant",
        probability=True,
        of_up=True,
        complement="unavailability",
    ),
    "unavailability": MeasureKind(
        "Unavailability",
        "The probability of being down at t; without t, the long-run share of time down",
        r"U(t)=P(\text{down at } t)",
        "state",
        ("curve", *_ANY),
        "instant",
        probability=True,
        complement="availability",
    ),
    "mean_availability": MeasureKind(
        "Mean availability",
        "Availability averaged from 0 to t",
        r"\frac{1}{t}\int_0^t A(s)\,ds",
        "time down",
        _ANY,
        "time",
        probability=True,
        of_up=True,
        complement="mean_unavailability",
    ),
    "mean_unavailability": MeasureKind(
        "Mean unavailability",
        "Unavailability averaged from 0 to t",
        r"\frac{1}{t}\int_0^t U(s)\,ds",
        "time down",
        _ANY,
        "time",
        probability=True,
        complement="mean_availability",
    ),
    "pfd_avg": MeasureKind(
        "Average probability of failure on demand",
        "The mean unavailability of a safety function, given with the SIL band that it lies in",
        r"\frac{1}{t}\int_0^t U(s)\,ds",
        "time down",
        _ANY,
        "time",
        probability=True,
        sil_band=True,
    ),
    "failure_frequency": MeasureKind(
        "Failure frequency",
        "Passages from up to down per unit of time, in the long run",
        r"\bar w=\lim_{t\to\infty}N(t)/t",
        "cycle",
        _ANY,
        time_power=-1,
        inverse="mtbf",
    ),
    "mtbf": MeasureKind(
        "Mean time between failures",
        "The mean up time plus the mean down time, in the long run",
        r"1/\bar w",
        "cycle",
        _ANY,
        time_power=1,
        inverse="failure_frequency",
    ),
    "mean_up_time": MeasureKind(
        "Mean up time", "The mean length of a spell of work, in the long run", r"A/\bar w", "cycle", _ANY, time_power=1
    ),
    "mean_down_time": MeasureKind(
        "Mean down time", "The mean length of an outage, in the long run", r"U/\bar w", "cycle", _ANY, time_power=1
    ),
    "downtime": MeasureKind(
        "Downtime", "The expected time spent down from 0 to t", r"\int_0^t U(s)\,ds", "time down", _ANY, "time", 1
    ),
    "expected_failures": MeasureKind(
        "Expected failures",
        "The expected number of passages from up to down by t; starting down is not one",
        r"N(t)=\int_0^t w(s)\,ds",
        "failures",
        _ANY,
        "time",
    ),
    "pfh": MeasureKind(
        "PFH",
        "The mean frequency, from 0 to t, of passages to down that a hidden failure causes, given with its SIL band",
        r"\frac{1}{t}\int_0^t w_{DU}(s)\,ds",
        "failures",
        (),
        "time",
        time_power=-1,
        sil_band=True,
    ),
    "spurious_trip_rate": MeasureKind(
        "Spurious trip rate",
        "Trips by safe failures per unit of time, in the long run",
        r"\lim_{t\to\infty}N_S(t)/t",
        "safe failures",
        time_power=-1,
    ),
    "sff": MeasureKind(
        "Safe failure fraction",
        "The safe and the diagnosed failure rates of its units, over all their failure rates",
        r"\frac{\lambda_S+\lambda_{DD}}{\lambda_S+\lambda_{DD}+\lambda_{DU}}",
        "rates",
        probability=True,
    ),
    "production_availability": MeasureKind(
        "Production availability",
        "The share of the demand that is met, averaged from 0 to t; without t, in the long run",
        r"E[\min(\Phi,d)]/d",
        "flow",
        ("simulation",),
        "instant",
        probability=True,
        of_up=True,
    ),
    "expected_repairs": MeasureKind(
        "Expected repairs",
        "The expected number of repairs begun by t",
        r"\sum_i n_i(t)",
        "upkeep",
        ("simulation",),
        "time",
        counts="repairs",
    ),
    "maintenance_cost": MeasureKind(
        "Maintenance cost",
        "The expected cost of the repairs and planned tasks begun by t",
        r"C(t)=\sum_i c_i\,n_i(t)",
        "upkeep",
        ("simulation",),
        "time",
        counts="cost",
    ),
    "cost_rate": MeasureKind(
        "Cost rate",
        "The cost of repairs and planned tasks per unit of time, in the long run",
        r"\lim_{t\to\infty}C(t)/t",
        "upkeep",
        ("simulation",),
        time_power=-1,
        counts="cost",
    ),
    "probability": MeasureKind(
        "State probability",
        "The probability that the condition holds at t; without t, in the long run",
        r"\sum_{i\in S}p_i(t)",
        "state",
        _WHOLE,
        "instant",
        probability=True,
        markov_only=True,
        condition=True,
    ),
    "state_count": MeasureKind(
        "Number of states", "The number of states that can be reached from the start", r"|S|", "size", markov_only=True
    ),
    "cut_set_count": MeasureKind(
        "Number of minimal cut sets",
        "The number of sets of failures that bring it down, and of which none could be spared",
        r"|\mathcal{C}|",
        "cut sets",
    ),
    "min_cut_order": MeasureKind(
        "Order of the smallest cut set",
        "The fewest failures that bring it down; 2 or more means no single point of failure",
        r"\min_{C\in\mathcal{C}}|C|",
        "cut sets",
    ),
    "fault_tolerance": MeasureKind(
        "Hardware fault tolerance",
        "The fewest failures of units that bring it down, less one; common events aside",
        r"\min_{C\in\mathcal{C}}|C|-1",
        "cut sets",
    ),
    "cost": MeasureKind(
        "Cost",
        "The sum of the costs of its components and their spares in stock, with each unit counted once",
        r"\sum_i c_i",
        "cost",
    ),
    "birnbaum": MeasureKind(
        "Birnbaum importance",
        "The unavailability with the component down, less that with it up",
        r"U_{i\text{ down}}-U_{i\text{ up}}",
        "importance",
        (),
        "time",
    ),
    "criticality": MeasureKind(
        "Criticality importance",
        "The share of the unavailability that would go if the component never failed",
        r"1-U_{i\text{ up}}/U",
        "importance",
        (),
        "time",
    ),
    "fussell_vesely": MeasureKind(
        "Fussell-Vesely importance",
        "The probability that a minimal cut set holding the component has failed, over the unavailability",
        r"P(\cup_{C\ni i}\,C)/U",
        "importance",
        (),
        "time",
    ),
    "risk_achievement": MeasureKind(
        "Risk achievement worth",
        "The factor by which the unavailability rises with the component down",
        r"U_{i\text{ down}}/U",
        "importance",
        (),
        "time",
    ),
    "risk_reduction": MeasureKind(
        "Risk reduction worth",
        "The factor by which the unavailability falls with the component up; may be infinite",
        r"U/U_{i\text{ up}}",
        "importance",
        (),
        "time",
    ),
}

IMPORTANCES = tuple(name for name, kind in MEASURES.items() if kind.component)

STATISTICS = {"percentile": "percentile(measure, 95 %)", "expectation": "expectation(measure)"}
"""Of any measure, over the uncertainty of the inputs."""

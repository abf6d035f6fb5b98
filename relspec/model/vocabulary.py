"""Words of the field that the language spells otherwise, each with what to write instead.

They go before any "did you mean", since the nearest spelling is often another quantity: `mttf` for `mttr`,
`test_coverage` for `diagnostic_coverage`, `reliability` for `probability`.
"""


def _by_word(hints: dict[str, str]) -> dict[str, str]:
    return {word: hint for words, hint in hints.items() for word in words.split()}


_KEYS = {
    "component": _by_word(
        {
            "rate failure_rate lambda λ": "for a constant rate, write `life: exponential(rate: …)`",
            "mttf mtbf": "for a constant rate, write `life: exponential(mean: …)`",
            "mttr mrt mdt repair_time": "write `repair: exponential(mean: …)`, or `repair: fixed(time: …)`",
            "repair_rate mu μ": "write `repair: exponential(rate: …)`",
            "pfd q probability unavailability": "for a fixed probability of having failed, write `unreliability: …`",
            "availability": "give a `life` and a `repair`; for a fixed probability of being up, write `reliability: …`",
            "fail_to_start fails_to_start failure_to_start": "write `start_failure: …`",
            "mldt logistic_delay lead_time": "write `delay: fixed(time: …)`; for a spare on order, declare a `stock`",
            "spares": "declare `stock name { for: [part], count: …, resupply: ... }`",
            "pm overhaul service_interval": "declare `maintenance name { of: [part], every: … }`",
            "dc diagnostic_coverage diagnostics": "for the share of failures that show at once, write `diagnosed: …`",
            "coverage": "write `diagnosed` for what diagnostics find at once, or `test_coverage` for a proof test",
            "ptc": "write `test_coverage: …`",
            "ti t1 tau": "write `test_interval: …`",
            "lambda_d lambda_du lambda_dd": (
                "give all dangerous failures as `life: exponential(rate: ...)`, and the detected share as `diagnosed`"
            ),
            "partial_stroke pst": "write `partial_test_interval: …` and `partial_test_coverage: …`",
            "lambda_s safe": "write `spurious: exponential(rate: …)`",
            "mission mission_time": "set `mission` in `model`",
            "quantity qty count n copies": "write `copies(…, name)` where the part stands in a system",
            "crews": "give `crews` to the `system` whose parts share them",
            "beta ccf common_cause": "declare `common_cause name { members: [a, b], beta: ... }`",
        }
    ),
    "common_cause": _by_word({"beta_d betad": "write `beta_diagnosed: …`"}),
    "standby": _by_word(
        {
            "k required": "for the number that run, write `need: …`",
            "revert": "write `switch_back: …`",
        }
    ),
    "maintenance": _by_word(
        {
            "interval period": "write `every: …`",
            "duration": "write `takes: fixed(time: …)`",
            "for members": "write `of: …`",
        }
    ),
    "dependency": _by_word({"dependents members of": "write `fails: …`", "when cause": "write `trigger: …`"}),
    "restriction": _by_word({"sequence seq": "write `order: …`", "mutex": "write `exclusive: …`"}),
    "phase": _by_word({"time length takes": "write `duration: …`", "factor acceleration": "write `stress: …`"}),
    "stock": _by_word({"lead_time": "write `resupply: fixed(time: …)`", "of members": "write `for: …`"}),
    "exponential": _by_word({"lambda λ": "write `rate: …`", "mttf mtbf mttr": "write `mean: …`"}),
    "weibull": _by_word({"beta β eta η": "write `shape` for β, and `scale` for η"}),
    "lognormal": _by_word({"ef": "write `error_factor: …`", "mu μ": "give the `median`, which is exp(mu) with a unit"}),
    "sweep": _by_word({"step steps": "a range goes in whole steps; list other values, as in `over: [1, 3, 5]`"}),
    "optimize": _by_word({"subject_to constraint constraints": "state each limit as a `require`; all of them apply"}),
}
FUNCTIONS = _by_word(
    {
        "log": "write `ln` for the natural logarithm",
        "between": "`between(a, b)` is a whole entry of `choose`, in an `optimize`; elsewhere, list the values",
        "log10 lg": "write `ln(x) / ln(10)`",
        "round": "write `floor(x + 0.5)`",
        "mttr mdt": "for the mean length of an outage, write `mean_down_time(X)`",
        "mut": "write `mean_up_time(X)`",
        "failure_rate": "write `hazard(X, t)` for the first failure, or `failure_frequency(X)` under repair",
        "hft": "write `fault_tolerance(X)`",
        "str": "write `spurious_trip_rate(X)`",
        "sil": "`pfd_avg(X)` is printed with its SIL band; require a band as in `pfd_avg(X) < 1e-2`",
        "rrf": "write `1 / pfd_avg(X)`",
        "importance": "choose from `birnbaum`, `criticality`, `fussell_vesely`, `risk_achievement` or `risk_reduction`",
        "fv": "write `fussell_vesely(X, component)`",
        "raw": "write `risk_achievement(X, component)`",
        "rrw": "write `risk_reduction(X, component)`",
        "b1 b5 b10 b50": "write the share that has failed, as in `b_life(X, 10 %)`",
        "mean": "write `mttf(X)` for a mean life, or `expectation(x)` for a mean over uncertain inputs",
        "median": "write `b_life(X, 50 %)` for a median life, or `percentile(x, 50 %)` over uncertain inputs",
    }
)
STRUCTURES = _by_word(
    {
        "vote voting koon moon": "write `k_of_n(k, a, b, ...)`, which works while at least k work",
        "warm_standby": "write `standby(a, b)`, and give the spare a `dormant` life",
        "hot_standby": "write `parallel(a, b)`: in `standby`, a spare does not age while it waits",
    }
)
GATES = _by_word(
    {
        "pand": "write `priority_and(a, b)`",
        "por": "write `priority_or(a, b)`",
        "spare csp wsp hsp": "write `standby(a, b)`; a warm spare has a `dormant` life",
        "fdep pdep": "declare `dependency name { trigger: ..., fails: [a, b] }`",
        "seq mutex": "declare `restriction name { order: [a, b] }`, or `exclusive: [a, b]`",
    }
)
DISTRIBUTIONS = _by_word(
    {
        "exp": "did you mean `exponential`?",
        "beta": "for an uncertain probability, give the chance of failure a `lognormal` or a `gamma`",
    }
)


def key_hint(owner: str, key: str, value: str) -> str:
    """For an attribute or argument that `owner` lacks, with its value filled in. Empty for an unknown word."""
    return _KEYS.get(owner, {}).get(key.lower(), "").replace("…", value)

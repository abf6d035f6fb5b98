"""What people call the columns of life data, and what they write in them."""

import re
import unicodedata
from typing import Literal

State = Literal["failed", "suspended", "left", "interval"]


def _set(text: str) -> frozenset[str]:
    return frozenset(phrase.replace("_", " ") for phrase in text.split())


UNITS = {
    word: spellings.split()[0]
    for spellings in (
        "ms millisecond milliseconds",
        "s sec secs second seconds",
        "min mins minute minutes",
        "h hr hrs hour hours std stunden betriebsstunden heures horas godz godziny ч час часы",
        "day d days tage jours dni",
        "week wk wks weeks",
        "month mo mos months monate",
        "yr y yrs year years jahre",
        "km kms kilometre kilometres kilometer kilometers км",
        "mi mile miles",
        "cycles cycle cyc revolutions revs zyklen",
        "kh khr khrs",
        "kcycles kilocycles",
        "mcycles megacycles",
        "m metres meters",
    )
    for word in spellings.split()
}
"""The last four are no units of the language."""

AGES = _set(
    "time times age ages life lives lifetime lifetimes ttf ttr tbf duration runtime mileage distance odometer usage "
    "hours hrs days weeks months years minutes seconds km kilometres kilometers miles cycles revolutions"
)
STARTS = _set("from lower left low last_inspected last_inspection last_good interval_start")
ENDS = _set("to upper right high state_end interval_end")
ENTRIES = _set("entry start begin truncation truncated installed")
COUNTS = _set("count counts quantity qty frequency freq number_in_state number_of_units no_of_units n_units num_units")
PERHAPS_COUNTS = _set("n number units num weight weights amount")
LABELS = _set("id serial sn no nr number unit item specimen sample index row asset tag name unnamed")
REMARKS = _set("note notes remark remarks comment comments description date")
STATUSES = _set(
    "status state event events observed delta f_s s_f f_or_s state_f_or_s f_c failed_suspended failure_suspension "
    "failed_censored uncensored not_censored event_observed event_type"
)
PERHAPS_STATUSES = _set("type result outcome condition category code")
FAILURES = _set("failed failure failures fail fails broken dead")
SURVIVALS = _set(
    "censored suspended suspension suspensions survived survivors surviving running working alive operating ok "
    "unfailed runout runouts passed good active zensiert censure censurado"
)
FILLERS = _set("is has was of number no n num units flag indicator right still")
TOTALS = _set("total totals sum subtotal grand_total mean average median")
NOTHING = _set("na n_a nan null none inf infinity") | {""}

TRUTHS = dict.fromkeys(_set("1 true t yes y wahr ja vrai oui"), True) | dict.fromkeys(
    _set("0 false no n falsch nein faux non"), False
)
_STATES: dict[State, frozenset[str]] = {
    "failed": FAILURES | _set("f event exact died death uncensored not_censored complete_failure"),
    "suspended": SURVIVALS
    | _set("s c rc susp suspend cens censor right right_censored still_running in_service not_failed no_failure")
    | _set("survivor survive survival run_out"),
    "left": _set("lc left left_censored"),
    "interval": _set("ic interval interval_censored"),
}
STATES = {word: state for state, spellings in _STATES.items() for word in spellings}


def words(text: str) -> list[str]:
    """In lower case and without accents. `TimeToFailure` is three."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return re.findall(r"[^\W_]+", plain.casefold())


def phrase(text: str) -> str:
    return " ".join(words(text))


def name_of(heading: str) -> str:
    """Without what stands in brackets."""
    return phrase(re.sub(r"[(\[].*", "", heading)) or phrase(heading)


def without(name: str, *dropped: frozenset[str]) -> str:
    return " ".join(word for word in name.split() if not any(word in each for each in dropped))


def unit_in(heading: str) -> str | None:
    """The last, as in `Cycle time (s)`."""
    found = words(re.sub(r"(?i)(hour|day|week|month|year|mile|cycle)\(s\)|['’]s\b|000s", r"\1", heading))
    found = [word for word in found[:-1] if len(word) > 1 and word not in ("min", "std", "cycle")] + found[-1:]
    return next((UNITS[word] for word in reversed(found) if word in UNITS), None)

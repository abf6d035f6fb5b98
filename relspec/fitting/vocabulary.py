"""What people call the columns of life data, and what they write in them.

A word here supports a reading. One that is missing here leads to a question, and not to another reading.
"""

import re
from typing import Literal

from relspec.tabular.words import name_of, phrases, words

State = Literal["failed", "suspended", "left", "interval"]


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
        "kh khr khrs kilohours",
        "kmi kilomiles",
        "kcycles kilocycles",
        "mcycles megacycles",
        "m metres meters",
    )
    for word in spellings.split()
}
"""The last five are no units of the language."""
COUNTED = ("km", "mi", "cycles")
"""The units that are no times."""

AGES = phrases(
    "time times age ages life lives lifetime lifetimes ttf ttr tbf duration runtime mileage distance odometer usage "
    "hours hrs days weeks months years minutes seconds km kilometres kilometers miles cycles revolutions"
)
STARTS = phrases("from lower left low last_inspected last_inspection last_good interval_start")
ENDS = phrases("to upper right high state_end interval_end")
ENTRIES = phrases(
    "entry entered late_entry delayed_entry truncation truncated trunc trunctime truntime entrytime left_truncation "
    "left_truncated first_seen first_observed first_watched observation_start start_observation"
)
PERHAPS_ENTRIES = phrases("entry entered start begin truncation truncated trunc installed first initial from since")
LIVES = phrases(
    "age ages life lives lifetime lifetimes ttf tbf runtime mileage distance odometer usage operating operation "
    "running run service survival failure failures fail tsn tso uptime since"
)
"""They say that a time is one in service, whatever else its heading holds."""
OTHER_TIMES = phrases(
    "repair repairs ttr mttr down downtime outage labour labor wait waiting delay lead restore restoration fix "
    "response remaining warranty"
)
PLAIN_WORDS = phrases(
    "a an the to at in of on by since until till or and per de du w en t total cumulative elapsed accumulated actual "
    "new test tested event observed exposure use used driven flight calendar between last end lower upper left right "
    "from bound limit interval inspected inspection state removal censoring number no n num value approx x e "
    "logged worked recorded reading meter travelled traveled covered switching overhaul installation wing follow up "
    "see note"
)
"""Beside a unit, they do not change it."""
EQUIPMENT = phrases(
    "machine system equipment vehicle truck car bus aircraft engine motor pump compressor turbine generator valve "
    "bearing seal fan component part device module board battery unit item asset specimen sample"
)
CIRCUMSTANCES = phrases(
    "temperature temp celsius kelvin humidity rh voltage volts volt kv load stress strain pressure speed rpm current "
    "power torque flow size diameter length thickness cost costs price eur usd batch lot group site plant line "
    "location model type version revision supplier vendor manufacturer customer operator mode cause code "
    "shift position order year rank date latitude longitude"
)
"""What is noted about a unit, and has no bearing on how its row is read."""
INSPECTED = phrases("inspected tested examined checked sample_size trials")
COUNTS = phrases(
    "count counts quantity qty frequency freq number_in_state number_of_units no_of_units n_units num_units"
)
PERHAPS_COUNTS = phrases("n number units num weight weights amount")
LABELS = phrases("id serial sn no nr number unit item specimen sample index row asset tag name unnamed")
REMARKS = phrases("note notes remark remarks comment comments description")
STATUSES = phrases(
    "status state event events observed delta f_s s_f f_or_s state_f_or_s f_c failed_suspended failure_suspension "
    "failed_censored uncensored not_censored event_observed event_type"
)
PERHAPS_STATUSES = phrases("type result outcome condition category code")
FAILURES = phrases("failed failure failures fail fails broken dead")
FINDINGS = FAILURES | phrases("cracked defective defects leaking")
SURVIVALS = phrases(
    "censored suspended suspension suspensions survived survivors surviving running working alive operating ok "
    "unfailed runout runouts passed good active zensiert censure censurado"
)
FILLERS = phrases("is has was of number no n num units flag indicator right still")
NOTHING = phrases("na n_a nan null none inf infinity") | {""}

TRUTHS = dict.fromkeys(phrases("1 true t yes y wahr ja vrai oui"), True) | dict.fromkeys(
    phrases("0 false no n falsch nein faux non"), False
)
_STATES: dict[State, frozenset[str]] = {
    "failed": FAILURES | phrases("f event exact died death uncensored not_censored complete_failure"),
    "suspended": SURVIVALS
    | phrases("s c rc susp suspend cens censor right right_censored still_running in_service not_failed no_failure")
    | phrases("survivor survive survival run_out"),
    "left": phrases("lc left left_censored"),
    "interval": phrases("ic interval interval_censored"),
}
STATES = {word: state for state, spellings in _STATES.items() for word in spellings}


def unit_in(heading: str) -> str | None:
    """The last, as in `Cycle time (s)`."""
    found = words(re.sub(r"(?i)(hour|day|week|month|year|mile|cycle)\(s\)|['’]s\b|000s", r"\1", heading))
    found = [word for word in found[:-1] if len(word) > 1 and word not in ("min", "std", "cycle")] + found[-1:]
    return next((UNITS[word] for word in reversed(found) if word in UNITS), None)


def names_age(heading: str) -> bool:
    name = name_of(heading)
    return name in ("t", "h") or not AGES.isdisjoint(words(heading)) or name in STARTS | ENDS

"""The features of nodes and behaviours, by which each exact engine declares what it supports."""

from collections.abc import Container

from relspec.analysis.structures.logic import Node, Unit, behaviour_of, beneath
from relspec.model.features import Use, features, own_features

# A new node or field never joins these groups. It goes into the features of each engine that has learnt it.
UNITS = features("Unit Given Clones Behaviour Behaviour.repair Behaviour.dormant Behaviour.struck")
PROOF_TESTS = features("Behaviour.tests Behaviour.diagnosed")
GATES = features("Vote Modes Staffed Not Mesh")
DEPENDENCE = features("Spares Spares.need Spares.switch SharedLoad SharedLoad.factors Crewed Stopping")
SHOCKS = features("Exposed Behaviour.exposure")
TEXTBOOK = UNITS | PROOF_TESTS | GATES | DEPENDENCE
WAITS = features("Behaviour.delay Behaviour.start_failure")
REPAIRS = WAITS | features("Behaviour.instant_repair Behaviour.restores Behaviour.stock")
TASKS = features("Behaviour.tasks")
LOGISTICS = WAITS | features("Behaviour.stock Stocked Spares.switch_back Riding")
PLANT = REPAIRS | TASKS | LOGISTICS
FLOW = features("Threshold Threshold.graded Threshold.partial")
SHARING = features("Spares.overlaps")
ORDER = SHARING | features("Priority Tied")
PHASES = features("Phased")
CHAINS = TEXTBOOK | SHOCKS | LOGISTICS | TASKS | ORDER | {"Threshold"}
"""What a Petri net can say."""


def node_uses(top: Node, known: Container[str] = ()) -> list[Use]:
    """The first use of each that is not known."""
    found: dict[str, Use] = {}
    for node in [top] if isinstance(top, Unit) else beneath(top):
        behaviour = behaviour_of(node)
        for holder in (node, behaviour) if behaviour else (node,):
            for feature, _ in own_features(holder, known or found):
                found.setdefault(feature, Use(feature, holder, node.name if isinstance(node, Unit) else "", node.span))
    return list(found.values())

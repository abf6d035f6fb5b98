"""The features of nodes and behaviours, by which each exact engine declares what it supports."""

from relspec.analysis.structures.logic import Node, Unit, beneath
from relspec.model.features import Use, features, own_features

# A new node or field never joins these groups. It goes into the features of each engine that has learnt it.
UNITS = features("Unit Given Clones Behaviour Behaviour.repair Behaviour.dormant Behaviour.struck")
PROOF_TESTS = features("Behaviour.tests Behaviour.diagnosed")
GATES = features("Vote Modes Staffed Not Mesh")
DEPENDENCE = features("Spares Spares.need Spares.switch SharedLoad SharedLoad.factors Crewed Stopping")
TEXTBOOK = UNITS | PROOF_TESTS | GATES | DEPENDENCE


def node_uses(top: Node) -> list[Use]:
    """The first use of each."""
    found: dict[str, Use] = {}
    for node in beneath(top):
        is_unit = isinstance(node, Unit)
        for holder in (node, node.behaviour) if isinstance(node, Unit) and node.behaviour else (node,):
            for feature, _ in own_features(holder):
                if feature not in found:
                    found[feature] = Use(feature, holder, getattr(node, "name", "") * is_unit, node.span)
    return list(found.values())

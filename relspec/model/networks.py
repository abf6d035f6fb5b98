"""Validates a network's nodes, links and terminals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from relspec.diagnostics import mistake, suggest
from relspec.graphs import reached
from relspec.model.arguments import attributes, names
from relspec.model.scope import Scope
from relspec.model.structures import BLOCK_KINDS, compile_structure, names_block
from relspec.model.terms import Graph, Link, Part, Structure
from relspec.syntax import tree

_KEYS = ("junctions", "from", "to")
_OTHER_WORDS = {"nodes": "junctions", "source": "from", "target": "to", "sink": "to", "terminals": "to"}


def network_attributes(scope: Scope, declaration: tree.Declaration, others: Iterable[str]) -> dict[str, tree.Entry]:
    for item in declaration.items:
        # A `source` that is a text says where the data come from, as it does everywhere.
        if not isinstance(item, tree.Entry) or isinstance(item.value, tree.Text):
            continue
        if item.key and (key := _OTHER_WORDS.get(item.key.name)):
            raise mistake(item.key.span, f"a network calls this `{key}`", f"write `{key}: {item.value.span.one_line}`")
    with scope.all_or_nothing():
        return attributes(scope, declaration, (*_KEYS, *others))


def blocks_in_links(declaration: tree.Declaration) -> Iterator[tree.Expression]:
    """Where a network may name a block, before it is validated."""
    entries = [item for item in declaration.items if isinstance(item, tree.Entry)]
    listed = [entry.value for entry in entries if entry.key and entry.key.name == "junctions"]
    junctions = {name.name for value in listed for name in tree.descendants(value) if isinstance(name, tree.Name)}
    for arrow in declaration.items:
        if isinstance(arrow, tree.Arrow):
            yield from (end for end in (arrow.origin, arrow.target) if end.name not in junctions)
            yield from [arrow.value] if arrow.value else []


def compile_graph(scope: Scope, declaration: tree.Declaration, given: dict[str, tree.Entry]) -> Graph:
    owner = declaration.names[0]
    arrows = [item for item in declaration.items if isinstance(item, tree.Arrow)]
    if not arrows:
        raise mistake(owner.span, f"`{owner.name}` has no links", "add each on a line, as in `s -- t via cable`")
    layout = _Layout(scope, names(given["junctions"].value, "junctions") if "junctions" in given else {})
    links = []
    with scope.all_or_nothing():
        for arrow in arrows:
            with scope.attempt():
                links.append(layout.link(arrow))
    sources, terminals = (layout.ends(owner, given, key) for key in ("from", "to"))
    source, *others = sources.values()
    if others:
        hint = "for several feeds, link one junction to each of them with `->`, and start from that"
        raise mistake(others[0].span, "a network has one source", hint)
    if source.name in terminals:
        raise mistake(terminals[source.name].span, f"`{source.name}` is the source itself", "name another node")
    graph = Graph(
        span=owner.span,
        members=tuple(layout.members),
        nodes=layout.nodes,
        links=tuple(links),
        source=source.name,
        terminals=tuple(terminals),
    )
    _warn_of_loose_nodes(scope, graph, layout.junctions | layout.first_seen | terminals)
    _warn_of_idle_links(scope, graph)
    return graph


class _Layout:
    def __init__(self, scope: Scope, junctions: dict[str, tree.Name]) -> None:
        self.scope, self.junctions = scope, junctions
        self.members: list[Structure] = []
        self.nodes: dict[str, int | None] = {}
        self.first_seen: dict[str, tree.Name] = {}
        self._places: dict[str, int] = {}
        for junction in junctions.values():
            if names_block(scope, junction):
                message = f"`{junction.name}` is also a block, but as a junction it cannot fail"
                scope.warn(junction.span, message, "rename it, or take it out of `junctions`")

    def link(self, arrow: tree.Arrow) -> Link:
        if arrow.preposition in ("at", "after"):
            hint = "a link names what carries it, as in `a -- b via cable`"
            timing = "a rate" if arrow.preposition == "at" else "`after`"
            raise mistake(arrow.span, f"{timing} belongs to a transition of a `markov` model", hint)
        if arrow.origin.name == arrow.target.name:
            raise mistake(arrow.target.span, f"this links `{arrow.origin.name}` to itself", "check the two ends")
        via = arrow.value
        if isinstance(via, tree.Name) and via.name in self.junctions and not names_block(self.scope, via):
            hint = "`via` names the block that carries a link; for a route through a junction, write two links"
            raise mistake(via.span, f"`{via.name}` is a junction, which carries nothing", hint)
        if isinstance(via, tree.Listing):
            raise mistake(via.span, "a link has one carrier", "join several, as in `via series(a, b)`")
        for end in (arrow.origin, arrow.target):
            if end.name not in self.nodes:
                self.nodes[end.name] = None if end.name in self.junctions else self._failing_node(end)
                self.first_seen[end.name] = end
        return Link(
            span=arrow.span,
            origin=arrow.origin.name,
            target=arrow.target.name,
            both_ways=arrow.both_ways,
            via=self._member(via) if via else None,
        )

    def ends(self, owner: tree.Name, given: dict[str, tree.Entry], key: str) -> dict[str, tree.Name]:
        found = names(given[key].value, key) if key in given else {}
        if not found:
            example = list(self.nodes)[0 if key == "from" else -1]
            raise mistake(owner.span, f"`{owner.name}` has no `{key}` node", f"name one, as in `{key}: {example}`")
        for name in found.values():
            if name.name not in self.nodes:
                raise mistake(name.span, f"no link touches `{name.name}`", suggest(name.name, self.nodes))
        return found

    def _failing_node(self, node: tree.Name) -> int:
        if not names_block(self.scope, node) and (
            self.scope.declaration_of(node) or self.scope.program.key(node) not in self.scope.broken
        ):
            known = [*self.junctions, *self.scope.names_of(*BLOCK_KINDS)]
            hint = suggest(node.name, known, "list it in `junctions` if it cannot fail, or declare it as a component")
            raise mistake(node.span, f"`{node.name}` is neither a junction nor a block", hint)
        return self._member(node)

    def _member(self, node: tree.Expression) -> int:
        structure, place = compile_structure(self.scope, node), len(self.members)
        if isinstance(structure, Part):
            place = self._places.setdefault(structure.name, place)
        if place == len(self.members):
            self.members.append(structure)
        return place


def _reached(starts: Iterable[str], links: Iterable[Link], backwards: bool = False) -> set[str]:
    onward = defaultdict(list)
    for link in links:
        origin, target = (link.target, link.origin) if backwards else (link.origin, link.target)
        onward[origin].append(target)
        onward[target] += [origin] * link.both_ways
    return set(reached(starts, onward.__getitem__))


def _warn_of_loose_nodes(scope: Scope, graph: Graph, written: dict[str, tree.Name]) -> None:
    fed, feeding = _reached([graph.source], graph.links), _reached(graph.terminals, graph.links, backwards=True)
    for node, name in written.items():
        if node not in fed:
            outcome = ", so the network never works" * (node in graph.terminals)
            message = f"`{node}` cannot be reached from `{graph.source}`{outcome}"
        elif node not in feeding and graph.source in feeding:
            message = f"no terminal can be reached from `{node}`"
        else:
            continue
        scope.warn(name.span, message, "check its links and their directions")


def _warn_of_idle_links(scope: Scope, graph: Graph) -> None:
    seen = set()
    for link in graph.links:
        ends = frozenset((link.origin, link.target)) if link.both_ways else (link.origin, link.target)
        if (ends, link.via) in seen:
            hint = "one name is one physical unit; give a second link a component of its own"
            scope.warn(link.span, "this link is listed twice, which adds nothing", hint)
        seen.add((ends, link.via))
    sure = [link for link in graph.links if {link.via, graph.nodes[link.origin], graph.nodes[link.target]} == {None}]
    if _reached([graph.source], sure) >= set(graph.terminals):
        hint = "a link without `via` cannot fail; name what carries it, as in `a -- b via cable`"
        scope.warn(graph.span, "this network never fails", hint)

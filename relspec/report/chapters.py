"""Gathers the drawings and formulas of each subject's chapter."""

from collections.abc import Mapping
from dataclasses import dataclass

from markupsafe import Markup

from relspec.model.sites import sites_in
from relspec.model.specification import Block, Component, Fault, Markov, Network, Specification, System
from relspec.model.structures import blocks_in, is_one_unit
from relspec.model.terms import Copies, Part, Structure, WithoutRepair, inner
from relspec.report.canvas import Diagram
from relspec.report.charts.culprit_chart import culprit_chart
from relspec.report.charts.plant_charts import loss_chart, schedule_chart
from relspec.report.charts.plots import Plot, plots
from relspec.report.charts.saw_tooth import saw_tooth
from relspec.report.drawings.diagrams import MOST_EVENTS, Diagrams, structure_diagrams
from relspec.report.drawings.graphs import GraphvizFailure
from relspec.report.drawings.state_graph import state_graph
from relspec.report.generator_matrix import Matrix, generator_matrix
from relspec.report.structure_formula import recovers, structure_formula
from relspec.report.weak_points import WeakPoints, weak_points
from relspec.results.dossier import ChainSheet, Subject, TransitionRow
from relspec.words import phrase, term, tr

_MOST_PLOTTED = 24
_MOST_SYSTEMS = 40
_MOST_ELSEWHERE = 12
_HALF_LINE = 34
_KINDS: dict[type, str] = {
    Markov: phrase("Markov model"),
    Component: phrase("Component"),
    Fault: phrase("Fault tree"),
    Network: phrase("Network"),
}


@dataclass(frozen=True)
class ChainSection:
    sheet: ChainSheet
    graph: Diagram | None
    matrix: Matrix | None
    failure: GraphvizFailure | None = None

    @property
    def transition_rows(self) -> list[tuple[TransitionRow, ...]]:
        """Two to a line where they are many and short."""
        states, transitions = self.sheet.states, self.sheet.transitions
        longest = max(len(states[row.origin].name + states[row.target].name + row.formula) for row in transitions)
        across = 2 if len(transitions) > 6 and longest <= _HALF_LINE else 1
        return [transitions[place : place + across] for place in range(0, len(transitions), across)]


@dataclass(frozen=True)
class Chapter:
    place: int
    subject: Subject
    block: Block | None
    """None for a structure without a name."""
    diagrams: Diagrams | None
    systems: list[System]
    """The named systems inside it that have a source or a note."""
    governed: list[System]
    """The systems in it, itself included, that have crews or stop while down."""
    recovers: bool
    """Whether anything in it is repaired or tested, so that its equations are of availability."""
    equations: list[Markup]
    chains: list[ChainSection]
    chains_elsewhere: list[tuple[str, int]]
    """Labels, each with the place of the chapter that shows that chain."""
    weak: WeakPoints | None
    culprit_chart: Diagram | None
    plant_charts: list[Diagram]
    saw_tooth: Diagram | None
    plots: list[list[Plot]]
    omissions: list[str]

    @property
    def title(self) -> str:
        structure = self.subject.structure
        if isinstance(structure, WithoutRepair) and isinstance(whole := inner(structure)[0], Part):
            return f"{self.kind} {whole.name}, {tr('without repair')}"
        return (self.block and self.block.title) or f"{self.kind} {self.subject.label}"

    @property
    def opening_graph(self) -> Diagram | None:
        """A Markov model's graph is its structure. At the head of a chapter, a tall one leaves no hole in a page."""
        graphs = (chain.graph for chain in self.chains if chain.sheet.label == self.subject.label)
        return None if self.diagrams else next(graphs, None)

    @property
    def failures(self) -> list[GraphvizFailure]:
        """One for each drawing that is missing for that reason."""
        tables = [table for _, table in self.diagrams.tables] if self.diagrams else []
        return list(filter(None, [*(table.failure for table in tables), *(chain.failure for chain in self.chains)]))

    @property
    def kind(self) -> str:
        return tr("Mission") if self.subject.phases else term(_KINDS.get(type(self.block), phrase("System")))


def subject_chapters(specification: Specification, subjects: tuple[Subject, ...]) -> list[Chapter]:
    """A chain behind several subjects is shown once: in its own chapter, or else in the first."""
    uses = [(sheet, place) for place, subject in enumerate(subjects) for sheet in subject.chains]
    homes = dict(reversed(uses)) | {sheet: place for sheet, place in uses if sheet.label == subjects[place].label}
    chapters, room = [], MOST_EVENTS
    for place, subject in enumerate(subjects):
        diagrams = None
        if not is_one_unit(specification.blocks, subject.structure):
            diagrams = structure_diagrams(specification, subject.structure, subject.label, room, subject.gates)
            room = diagrams.room
        chapters.append(_chapter(specification, subject, diagrams, place, homes))
    return chapters


def _chapter(
    specification: Specification, subject: Subject, diagrams: Diagrams | None, place: int, homes: dict[ChainSheet, int]
) -> Chapter:
    blocks, header, structure = specification.blocks, specification.header, subject.structure
    block = blocks[structure.name] if isinstance(structure, Part) else None
    within = list(blocks_in(blocks, structure))
    systems = [
        system
        for system in within
        if isinstance(system, System) and type(system) in (System, Fault, Network) and system is not block
    ]
    clock = header.time_unit
    mission = float(subject.mission.amount.value / clock.size) if subject.mission else None
    omissions, plotted = list(subject.omissions), place < _MOST_PLOTTED
    if subject.curves and not plotted:
        omissions.append(tr("Only the first {count} chapters have plots.", count=_MOST_PLOTTED))
    own = [sheet for sheet in subject.chains if homes[sheet] == place]
    curves = dict(subject.curves) if plotted else {}
    teeth = curves.pop("unavailability", None) if subject.tested else None
    return Chapter(
        place=place,
        subject=subject,
        block=block,
        diagrams=diagrams,
        systems=[system for system in systems if system.source or system.note][:_MOST_SYSTEMS],
        governed=_governed(blocks, structure)[:_MOST_SYSTEMS],
        recovers=recovers(blocks, structure),
        equations=structure_formula(specification, structure),
        chains=[_chain_section(sheet, f"/{clock.symbol}") for sheet in own if sheet.states],
        chains_elsewhere=[
            (sheet.label, homes[sheet]) for sheet in subject.chains if homes[sheet] != place and sheet.states
        ][:_MOST_ELSEWHERE],
        weak=weak_points(subject.weaknesses, subject.label) if subject.weaknesses else None,
        culprit_chart=culprit_chart(subject.culprits, subject.label) if subject.culprits else None,
        plant_charts=_plant_charts(specification, subject),
        saw_tooth=saw_tooth(teeth, subject.average, clock, subject.limits) if teeth else None,
        plots=plots(curves, clock.symbol, mission, subject.limits),
        omissions=omissions,
    )


def _plant_charts(model: Specification, subject: Subject) -> list[Diagram]:
    if not (sheet := subject.plant):
        return []
    clock, sites = model.header.time_unit, sites_in(model, subject.structure)
    return list(
        filter(None, [loss_chart(sheet, clock, subject.label), schedule_chart(sites, sheet, clock, subject.label)])
    )


def _chain_section(sheet: ChainSheet, rate_unit: str) -> ChainSection:
    try:
        return ChainSection(sheet, state_graph(sheet, rate_unit), generator_matrix(sheet))
    except GraphvizFailure as failure:
        return ChainSection(sheet, None, generator_matrix(sheet), failure)


def _governed(blocks: Mapping[str, Block], structure: Structure) -> list[System]:
    """Crews and stops change nothing once repair is taken away."""
    found, seen, pending = [], set[str](), list[Structure | Copies]([structure])
    while pending:
        if isinstance(node := pending.pop(), Part):
            if node.name not in seen and isinstance(system := blocks[node.name], System):
                found += [system] * bool(system.crews or system.stops)
                pending.append(system.structure)
            seen.add(node.name)
        elif not isinstance(node, WithoutRepair):
            pending.extend(reversed(inner(node)))
    return found

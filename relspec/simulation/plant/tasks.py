"""Gives each site of a `maintenance` a task of its own, and stops its block while that lasts."""

from collections.abc import Mapping

from relspec.model.sites import Site
from relspec.simulation.blocks import Block, Calendar, Item, Task, Vote, beneath, settings
from relspec.simulation.laws import Chance, Replaced, law_of


def planned_tasks(sites: list[Site], blocks: Mapping[str, Vote]) -> dict[Task, Vote]:
    """Each with the block that it stops. Its parts are told of it."""
    found = {_task(site): blocks[site.name] for site in sites}
    for task, block in found.items():
        for part in beneath(block):
            if isinstance(part, Item) and not isinstance(part.life, Chance):
                part.tasks += (task,)
    return found


def _task(site: Site) -> Task:
    plan, interval = site.task, float(site.interval)
    calendar, age = (None, interval) if plan.every is None else (Calendar(float(site.first), interval), None)
    takes = law_of(plan.takes) if plan.takes else None
    return Task(plan.name, site.name, calendar, age, takes, float(1 - plan.restores.value), float(plan.cost or 0))


def folded_into_lives(top: Block, tasks: dict[Task, Vote]) -> dict[Task, Vote]:
    """Gives the rest. A replacement by age that nothing else can tell from running on needs no event of its own."""
    around, rest = settings(top), {}
    for task, site in tasks.items():
        part, *others = site.members
        if task.age and not (task.takes or task.keeps or others) and isinstance(part, Item) and part.tasks == (task,):
            life, shows = Replaced(part.life, task.age), part.repair and not (part.tests or part.keeps)
            is_paced = part.dormant or part.exposure or around[part].loads
            if shows and not (is_paced or part.life.has_atom) and 1e-12 < life.each < 100:
                part.life, part.tasks = part.life if part.life.memoryless else life, ()
                continue
        rest[task] = site
    return rest


def stop_for(tasks: dict[Task, Vote], units: set[Block]) -> None:
    """The units stop too, since they may also serve elsewhere."""
    for task, site in tasks.items():
        for block in {site, *(units.intersection(beneath(site)) if task.takes else ())}:
            assert isinstance(block, Vote)
            block.members.append(task)
            block.need += 1

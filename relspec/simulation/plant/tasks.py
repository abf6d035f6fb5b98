"""Gives each site of a `maintenance` a task of its own, and stops its block while that lasts."""

from collections.abc import Mapping

from relspec.model.sites import Site
from relspec.simulation.blocks import Block, Calendar, Item, Task, Vote, beneath
from relspec.simulation.laws import Chance, law_of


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


def stop_for(tasks: dict[Task, Vote], units: set[Block]) -> None:
    """The units stop too, since they may also serve elsewhere."""
    for task, site in tasks.items():
        for block in {site, *(units.intersection(beneath(site)) if task.takes else ())}:
            assert isinstance(block, Vote)
            block.members.append(task)
            block.need += 1

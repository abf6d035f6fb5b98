"""Gives each block that a `maintenance` lists a task of its own, and stops the block while that lasts."""

from collections import Counter
from typing import NamedTuple

from relspec.model.specification import Component, Maintenance, System
from relspec.model.units import PLAIN
from relspec.simulation.blocks import Block, Calendar, Item, Task, Vote, beneath
from relspec.simulation.laws import Chance, law_of


class Site(NamedTuple):
    """One copy of a block that is maintained."""

    declared: Component | System
    name: str
    block: Vote


def planned_tasks(sites: list[Site]) -> dict[Task, Vote]:
    """Each with the block that it stops. Its parts are told of it."""
    found = {}
    for plan in {plan.name: plan for site in sites for plan in site.declared.tasks}.values():
        counts = Counter(site.declared.name for site in sites)
        total, place = sum(counts[name] or 1 for name in plan.members), 0
        for name in plan.members:
            its_sites = [site for site in sites if site.declared.name == name]
            for number, site in enumerate(its_sites, place):
                found[task := _task(plan, site, number / total if plan.stagger else 0.0)] = site.block
                for part in beneath(site.block):
                    if isinstance(part, Item) and not isinstance(part.life, Chance):
                        part.tasks += (task,)
            place += len(its_sites) or 1
    return found


def _task(plan: Maintenance, site: Site, lag: float) -> Task:
    calendar, age = None, None
    if plan.every is not None:
        calendar = Calendar(float(plan.offset) + lag * float(plan.every), float(plan.every))
    else:
        assert plan.at_age is not None and isinstance(site.declared, Component)
        duty = site.declared.duty
        age = float(plan.at_age) / (float(duty.amount) if duty and duty.dimension == PLAIN else 1.0)
    takes = law_of(plan.takes) if plan.takes else None
    return Task(plan.name, site.name, calendar, age, takes, 1 - float(plan.restores), float(plan.cost or 0))


def stop_for(tasks: dict[Task, Vote], units: set[Block]) -> None:
    """The units stop too, since they may also serve elsewhere."""
    for task, site in tasks.items():
        for block in {site, *(units.intersection(beneath(site)) if task.takes else ())}:
            assert isinstance(block, Vote)
            block.members.append(task)
            block.need += 1

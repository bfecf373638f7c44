"""The generation loop, shared by every algorithm and mutation.

Both are chosen by the type of their state, so adding one means adding a line to a table here.
"""

from typing import Any

from fastmcspp.kernels import archive as archives
from fastmcspp.kernels.archive import Archive
from fastmcspp.kernels.evolution import mixed, moead, nsga2, smsemoa, tails, walk
from fastmcspp.kernels.evolution.nursery import WORK, Nursery
from fastmcspp.kernels.evolution.population import (
    EVALUATIONS,
    Population,
    is_hopeless,
    lower_ceiling,
)
from fastmcspp.kernels.heap import NEVER
from fastmcspp.kernels.jit import DONE, FULL, PAUSED, by_type, kernel
from fastmcspp.kernels.network import Buffer
from fastmcspp.kernels.paths import copy, copy_path, covers

_SELECTIONS = {nsga2.Nsga2: nsga2, smsemoa.SmsEmoa: smsemoa, moead.Moead: moead}

pick_parent = by_type({kind: module.pick_parent for kind, module in _SELECTIONS.items()})
welcome = by_type({kind: module.welcome for kind, module in _SELECTIONS.items()})
end_generation = by_type({kind: module.end_generation for kind, module in _SELECTIONS.items()})
mutate = by_type(
    {
        walk.Walker: walk.random_tail,
        tails.Finder: tails.shortest_tail,
        mixed.Mixer: mixed.mixed_child,
    }
)
create = by_type({walk.Walker: walk.random_path, tails.Finder: tails.shortest_path})


@kernel
def originate(
    operator: Any, nursery: Nursery, mixes: Buffer, paths: Buffer, costs: Buffer, work: int
) -> int:
    """Build one path from scratch per row of `mixes`, and return how many were built.

    It stops early when the work is spent, or when `nursery.child` is too long for `paths`.
    """
    nursery.state[WORK] = 0
    for j in range(len(nursery.ceiling)):
        nursery.ceiling[j] = NEVER
    for row in range(len(mixes)):
        copy(mixes[row], nursery.steer, len(nursery.steer))
        create(operator, nursery)
        for j in range(len(nursery.steer)):
            nursery.steer[j] = 0.0
        if nursery.child[0] >= paths.shape[1]:
            return row
        copy_path(nursery.child, paths[row])
        copy(nursery.cost, costs[row], len(nursery.cost))
        nursery.state[WORK] += nursery.child[0]
        if nursery.state[WORK] >= work:
            return row + 1
    return len(mixes)


@kernel
def adopt(
    selection: Any, population: Population, nursery: Nursery, paths: Buffer, costs: Buffer
) -> None:
    """Make the given paths, no more than `target_size`, the first population."""
    for row in range(len(costs)):
        copy_path(paths[row], nursery.child)
        copy(costs[row], nursery.cost, len(nursery.cost))
        welcome(selection, population, nursery)
    end_generation(selection, population, nursery)
    lower_ceiling(population, nursery)


@kernel
def evolve(
    selection: Any,
    operator: Any,
    population: Population,
    nursery: Nursery,
    archive: Archive,
    until: int,
    work: int,
) -> int:
    """Breed until there have been `until` evaluations in all.

    Returns FULL, without counting the child, if the population or the archive cannot hold it.
    """
    state, child, cost = population.state, nursery.child, nursery.cost
    nursery.state[WORK] = 0
    remaining = population.target_size - state[EVALUATIONS] % population.target_size
    while state[EVALUATIONS] < until:
        if nursery.state[WORK] >= work:
            return PAUSED
        rewind = nursery.rng[0]
        parent = pick_parent(selection, population, nursery)
        parent_cost = population.costs[parent]
        mutate(operator, nursery, archive, population.paths[parent], parent_cost)
        nursery.state[WORK] += child[0] + 16
        if not is_hopeless(nursery):
            novel = not covers(parent_cost, cost) and archives.admits(archive, cost)
            if child[0] >= population.paths.shape[1] or (
                novel and not archives.has_room(archive, child)
            ):
                nursery.rng[0] = rewind
                return FULL
            if novel:
                archives.add(archive, cost, child)
            welcome(selection, population, nursery)
        state[EVALUATIONS] += 1
        remaining -= 1
        if remaining == 0:
            remaining = population.target_size
            end_generation(selection, population, nursery)
            lower_ceiling(population, nursery)
    return DONE

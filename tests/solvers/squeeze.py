"""Shrinks the drivers' constants, so that a small graph takes the paths of a hard query."""

from collections import Counter

from fastmcspp.kernels import archive, labels
from fastmcspp.solvers import (
    bounds,
    evolution,
    exact,
    front,
    incumbent,
    operators,
    query,
    search,
    tables,
    workspace,
)


def set_batch(patch, work):
    for module in (bounds, evolution, exact, incumbent, operators, query, search, tables):
        patch.setattr(module, "BATCH", work)


def squeeze(patch):
    """Make batches and all first allocations tiny; return a count of the stages reached."""
    set_batch(patch, 6)
    patch.setattr(bounds, "BATCH", 500)
    patch.setattr(exact, "ROW_WORK", 0)
    patch.setattr(exact, "_FIRST_CHILDREN", 2)
    patch.setattr(exact, "_PLAIN_BATCHES", 0)
    patch.setattr(exact, "_SATURATION", (0.3, 0.3))
    patch.setattr(exact, "_PROOF_TURN", 0.1)
    patch.setattr(front, "_FIRST_CAPACITY", 2)
    patch.setattr(workspace, "_SMALL_SEARCH", 4)
    new_frontiers = search.new_frontiers

    def cramped_frontiers(*arguments):
        roomy = new_frontiers(*arguments)
        return roomy._replace(words=roomy.words[:32].copy(), labels=roomy.labels[:32].copy())

    patch.setattr(search, "new_frontiers", cramped_frontiers)
    reached = Counter()

    def watch(owner, name, stage):
        original = getattr(owner, name)

        def watched(*arguments):
            reached[stage] += 1
            return original(*arguments)

        patch.setattr(owner, name, watched)

    watch(incumbent, "breed", "breeding")
    watch(search.LabelSearch, "prune_by", "bound sets")
    watch(labels, "enlarged", "more labels")
    watch(search, "_extended", "more frontiers")
    watch(archive, "enlarged", "larger archive")
    watch(exact, "new_labels", "division")
    return reached

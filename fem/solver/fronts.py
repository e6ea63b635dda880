"""The plan of a multifrontal Cholesky factorisation: dense fronts, their rows, and who works on which."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from fem._arrays import Floats, Ints
from fem._threads import kernel, thread_count
from fem.solver.minimum_fill import Elimination

_ZERO_COST = (
    40  # a stored zero slows the solves as much as passing on this many entries slows the factorising
)
_WORTH_THREADS = 1e5  # blocks in the factor


class Fronts(NamedTuple):
    """Counted in nodes. Each thread's subtrees come first, and then the top of the tree, which joins them."""

    order: Ints  # (n,) the matrix's node at each place in the factor
    first: Ints  # (f + 1,) each front's own places start here
    row_starts: Ints  # (f + 1,)
    rows: Ints  # the places that each front reaches, ascending, so its own come first
    child_starts: Ints  # (f + 1,)
    children: Ints
    factor_starts: Ints  # (f + 1,) blocks before each front's columns
    update_starts: Ints  # (f + 1,) blocks before each front's update to its parent, and the room for all
    shares: Ints  # (threads + 1,) the first front of each thread, and of the top


def plan_fronts(graph: Any, elimination: Elimination) -> Fronts:
    front, parent, own, below = _amalgamated(
        elimination.parent, elimination.own.astype(np.int64), elimination.below.astype(np.int64)
    )
    sizes = own * below + own * (own + 1) // 2
    threads = thread_count() if sizes.sum() > _WORTH_THREADS else 1
    sequence, shares = _schedule(parent, sizes + 20.0, threads)
    rank = np.append(np.argsort(sequence), -1)
    parent, own, below = rank[parent[sequence]], own[sequence], below[sequence]
    order = np.argsort(rank[front[elimination.pivot]], kind="stable")
    first, row_starts, (child_starts, children) = _starts(own), _starts(own + below), _children(parent)
    pattern = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    rows = _rows(*pattern, order, np.argsort(order), first, row_starts, child_starts, children)
    update_starts = _update_starts(parent, below**2, shares)
    return Fronts(
        order,
        first,
        row_starts,
        rows,
        child_starts,
        children,
        _starts(sizes[sequence]),
        update_starts,
        shares,
    )


def _starts(lengths: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(lengths)])


def _children(parent: Ints) -> tuple[Ints, Ints]:
    starts = _starts(np.bincount(parent + 1, minlength=len(parent) + 1))
    return starts[1:], np.argsort(parent, kind="stable")  # the roots come first, and belong to no front


def _schedule(parent: Ints, work: Floats, threads: int) -> tuple[Ints, Ints]:
    """Move the largest subtree's root to the top until the subtrees can be shared evenly."""
    (starts, children), (postorder, counts, totals) = _children(parent), _subtrees(parent, work)
    subtrees = [(-totals[root], root) for root in children[: starts[0]].tolist()]
    heapq.heapify(subtrees)
    top, left = [], work.sum()
    while threads > 1 and subtrees and -subtrees[0][0] > left / threads / 4 and len(subtrees) < 100 * threads:
        if _dealt(subtrees, threads)[0] < 1.05 * left / threads:
            break
        top.append(root := heapq.heappop(subtrees)[1])
        left -= work[root]
        for child in children[starts[root] : starts[root + 1]].tolist():
            heapq.heappush(subtrees, (-totals[child], child))
    ends, hands = np.argsort(postorder) + 1, _dealt(subtrees, threads)[1]
    pieces = [postorder[ends[root] - counts[root] : ends[root]] for hand in hands for root in hand]
    sequence = np.concatenate([*pieces, postorder[np.isin(postorder, top)]])
    return sequence, _starts(np.array([counts[hand].sum() for hand in hands]))


def _dealt(subtrees: list[tuple[float, int]], threads: int) -> tuple[float, list[list[int]]]:
    """The most work that a thread gets, and each thread's roots."""
    loads, hands = [0.0] * threads, [list[int]() for _ in range(threads)]
    for minus_work, root in sorted(subtrees):
        idlest = loads.index(min(loads))
        loads[idlest] -= minus_work
        hands[idlest].append(root)
    return max(loads), hands


@kernel
def _amalgamated(parent: Ints, own: Ints, below: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Join pivots to their parents where that stores few zeros. Gives each one's front, and the new tree."""
    is_joined = np.zeros(len(parent), np.bool_)
    for child in range(len(parent)):
        above = parent[child]
        if above >= 0:
            zeros = own[child] * (own[above] + below[above] - below[child])
            if _ZERO_COST * zeros <= below[child] ** 2 + 200:
                is_joined[child] = True
                own[above] += own[child]
    count = len(parent) - is_joined.sum()
    front, tree = np.empty(len(parent), np.int64), np.empty((3, count), np.int64)
    for pivot in range(len(parent) - 1, -1, -1):
        above = front[parent[pivot]] if parent[pivot] >= 0 else -1
        if is_joined[pivot]:
            front[pivot] = above
        else:
            count -= 1
            front[pivot], tree[0, count], tree[1, count], tree[2, count] = (
                count,
                above,
                own[pivot],
                below[pivot],
            )
    return front, tree[0], tree[1], tree[2]


@kernel
def _subtrees(parent: Ints, work: Floats) -> tuple[Ints, Ints, Floats]:
    """An order with each subtree in one piece and its root last; and each subtree's fronts and work."""
    counts, totals = np.ones(len(parent), np.int64), work.copy()
    for child in range(len(parent)):
        if parent[child] >= 0:
            counts[parent[child]] += counts[child]
            totals[parent[child]] += totals[child]
    postorder, free = np.empty_like(counts), np.full(len(parent) + 1, len(parent))  # the last is for roots
    for front in range(len(parent) - 1, -1, -1):
        free[front] = free[parent[front]] - 1
        free[parent[front]] -= counts[front]
        postorder[free[front]] = front
    return postorder, counts, totals


@kernel
def _rows(
    starts: Ints,
    neighbours: Ints,
    order: Ints,
    place_of: Ints,
    first: Ints,
    row_starts: Ints,
    child_starts: Ints,
    children: Ints,
) -> Ints:
    """Row by row: each is in every front on the way up from its earlier neighbours to its own."""
    fronts = len(first) - 1
    rows, ends = np.empty(row_starts[-1], np.int64), row_starts.copy()
    front_of, parent, last = np.empty(len(order), np.int64), np.full(fronts, -1), np.full(fronts, -1)
    for front in range(fronts):
        for k in range(child_starts[front], child_starts[front + 1]):
            parent[children[k]] = front
        for row in range(first[front], first[front + 1]):
            front_of[row], last[front], rows[ends[front]] = front, row, row
            ends[front] += 1
            for k in range(starts[order[row]], starts[order[row] + 1]):
                reached = front_of[min(place_of[neighbours[k]], row)]
                while last[reached] != row:
                    last[reached], rows[ends[reached]] = row, row
                    ends[reached] += 1
                    reached = parent[reached]
    return rows


@kernel
def _update_starts(parent: Ints, sizes: Ints, shares: Ints) -> Ints:
    """Each share has two stacks: an update goes on the one that its children's are not on."""
    fronts = len(parent)
    stack, starts = np.zeros(fronts + 1, np.int64), np.zeros(fronts + 1, np.int64)
    share = len(shares) - 1
    for front in range(fronts - 1, -1, -1):
        while front < shares[share]:
            share -= 1
        stack[front] = 2 * share + 1 - stack[parent[front]] % 2
    heights, peaks = np.zeros(2 * len(shares), np.int64), np.zeros(2 * len(shares) + 1, np.int64)
    freed = np.zeros(fronts + 1, np.int64)
    for front in range(fronts):
        own = stack[front]
        starts[front] = heights[own]
        heights[own] += sizes[front]
        peaks[own + 1] = max(peaks[own + 1], heights[own])
        heights[own ^ 1] -= freed[front]
        if stack[parent[front]] == own ^ 1:
            freed[parent[front]] += sizes[front]
    for own in range(len(heights)):
        peaks[own + 1] += peaks[own]
    for front in range(fronts):
        starts[front] += peaks[stack[front]]
    starts[fronts] = peaks[-1]
    return starts

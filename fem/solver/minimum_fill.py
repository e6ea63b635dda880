"""An order of elimination that keeps a Cholesky factor sparse.

The method is approximate minimum degree (Amestoy, Davis and Duff, 1996), choosing pivots by the fill that
they cause (Rothberg and Eisenstat, 1998). An eliminated node stays in the graph as a clique of its
neighbours, and nodes with the same neighbours are merged and eliminated together.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fem._arrays import Ints
from fem._threads import kernel


@dataclass(frozen=True, eq=False)
class Elimination:
    """A tree of pivots, each a set of nodes. They are numbered in their order, so children come first."""

    pivot: Ints  # (n,) of each node
    parent: Ints  # (p,) -1 at a root
    own: Ints  # (p,) how many nodes it has
    below: Ints  # (p,) how many later nodes its columns of the factor reach

    @property
    def blocks(self) -> float:
        """In the factor."""
        return float(self.own @ (self.below + (self.own + 1) / 2))

    @property
    def work(self) -> float:
        """Products of two blocks that factorising takes, twice over."""
        return float(self.own @ (self.below + self.own / 2) ** 2)


def eliminate(graph: Any) -> Elimination:
    """`graph` is a symmetric CSR matrix."""
    return Elimination(*_eliminate(graph.indptr.astype(np.int64), graph.indices.astype(np.int32)))


@kernel
def _eliminate(starts: Ints, neighbours: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    n = len(starts) - 1
    # A node's list holds its cliques and then its other neighbours. A clique's list holds its nodes.
    lists, end = np.empty(2 * len(neighbours) + 2 * n, np.int32), 0
    first, length, cliques = np.empty(n, np.int64), np.empty(n, np.int32), np.zeros(n, np.int32)
    for node in range(n):
        first[node] = end
        for k in range(starts[node], starts[node + 1]):
            lists[end] = neighbours[k]
            end += neighbours[k] != node
        length[node] = end - first[node]
    weight = np.ones(n, np.int32)  # the nodes that it stands for; 0 once merged or eliminated
    degree = length.copy()  # of a node, at most; of a clique, its weight
    taken_by = np.full(n, -1, np.int32)
    reached, outside = np.full(n, -1, np.int32), np.empty(n, np.int32)
    seen, turn = np.zeros(n, np.int64), 0
    twins, next_twin = np.full(n, -1, np.int32), np.empty(n, np.int32)
    checksum = np.empty(n, np.int32)
    # Ring lists of the nodes with each score, whose heads are at n + score.
    after = np.arange(2 * n + 1, dtype=np.int32)
    before = after.copy()
    for node in range(n):
        _link(after, before, node, n + degree[node])
    number, pivots = np.full(n, -1, np.int32), np.empty(n, np.int32)
    own, below = np.empty(n, np.int32), np.empty(n, np.int32)
    count, left, lowest = 0, n, n

    while left:
        while after[lowest] == lowest:
            lowest += 1
        pivot = after[lowest]
        _unlink(after, before, pivot)

        # The new clique: the pivot's neighbours, and the nodes of its cliques, which it takes in.
        if end + n > len(lists):
            lists = np.concatenate((lists, lists))
        members, begin, size = weight[pivot], end, 0
        weight[pivot] = 0
        for k in range(cliques[pivot] + 1):
            if k < cliques[pivot]:
                clique = lists[first[pivot] + k]
                taken_by[clique] = pivot
                low, high = first[clique], first[clique] + length[clique]
            else:
                low, high = first[pivot] + k, first[pivot] + length[pivot]
            for place in range(low, high):
                node = lists[place]
                if weight[node] and reached[node] != pivot:
                    reached[node], lists[end] = pivot, node
                    end += 1
                    size += weight[node]
                    _unlink(after, before, node)

        # How much of each older clique lies outside the new one.
        for place in range(begin, end):
            node = lists[place]
            for k in range(first[node], first[node] + cliques[node]):
                clique = lists[k]
                if reached[clique] != n + pivot:
                    reached[clique], outside[clique] = n + pivot, degree[clique]
                outside[clique] -= weight[node]

        # Drop from each node's list what the new clique stands for.
        for place in range(begin, end):
            node = lists[place]
            start = kept = first[node]
            beyond, total = 0, 0
            for k in range(start, start + cliques[node]):
                clique = lists[k]
                if taken_by[clique] < 0 and outside[clique]:
                    lists[kept], beyond, total = clique, beyond + outside[clique], total + clique
                    kept += 1
                elif taken_by[clique] < 0:
                    taken_by[clique] = pivot
            others = kept
            for k in range(start + cliques[node], start + length[node]):
                other = lists[k]
                if weight[other] and reached[other] != pivot:
                    lists[kept], beyond, total = other, beyond + weight[other], total + other
                    kept += 1
            if kept == start:  # it has no neighbour that the pivot has not
                members, size = members + weight[node], size - weight[node]
                weight[node], taken_by[node] = 0, pivot
                continue
            lists[kept] = lists[others]  # there is room: the pivot or one of its cliques has gone
            lists[others] = pivot
            cliques[node], length[node] = others + 1 - start, kept + 1 - start
            degree[node], checksum[node] = min(degree[node], beyond), total % n
            next_twin[node], twins[checksum[node]] = twins[checksum[node]], node

        # Merge nodes whose lists are now the same.
        for place in range(begin, end):
            if not weight[lists[place]]:
                continue
            node, twins[checksum[lists[place]]] = twins[checksum[lists[place]]], -1
            while node >= 0 and next_twin[node] >= 0:
                turn += 1
                for k in range(first[node], first[node] + length[node]):
                    seen[lists[k]] = turn
                other = next_twin[node]
                while other >= 0 and weight[node]:
                    is_same = weight[other] > 0 and length[other] == length[node]
                    for k in range(first[other], first[other] + length[other] * is_same):
                        is_same &= seen[lists[k]] == turn
                    if is_same:
                        weight[node] += weight[other]
                        weight[other], taken_by[other] = 0, node
                    other = next_twin[other]
                node = next_twin[node]

        # Score the nodes that are left in the clique.
        left -= members
        stop, end = end, begin
        for place in range(begin, stop):
            node = lists[place]
            if weight[node]:
                lists[end] = node
                end += 1
                joined = size - weight[node]
                degree[node] = min(degree[node] + joined, left - weight[node])
                fill = (float(degree[node]) ** 2 - float(joined) ** 2) / np.sqrt(weight[node])
                score = n + int(np.sqrt(fill))
                _link(after, before, node, score)
                lowest = min(lowest, score)
        first[pivot], length[pivot], degree[pivot] = begin, end - begin, size
        number[pivot], pivots[count], own[count], below[count] = count, pivot, members, size
        count += 1

    parent = np.empty(count, np.int32)
    for index in range(count):
        parent[index] = number[taken_by[pivots[index]]] if taken_by[pivots[index]] >= 0 else -1
    for node in range(n):
        leader = node
        while number[leader] < 0:
            leader = taken_by[leader]
        number[node] = number[leader]
    return number, parent, own[:count], below[:count]


@kernel
def _link(after: Ints, before: Ints, node: int, head: int) -> None:
    after[node], before[node] = after[head], head
    before[after[head]] = node
    after[head] = node


@kernel
def _unlink(after: Ints, before: Ints, node: int) -> None:
    after[before[node]], before[after[node]] = after[node], before[node]

"""An exact solve on the few nodes that Gauss-Seidel cannot smooth: those of slivers and of stiff contact."""

import numpy as np

from fem._arrays import Floats, Ints
from fem._threads import kernel
from fem.solver.cholesky import Cholesky
from fem.solver.constraints import Constraints
from fem.solver.matrix import BlockMatrix


class Patch:
    def __init__(self, matrix: BlockMatrix, constraints: Constraints, nodes: Ints) -> None:
        self._matrix, self._nodes = matrix, nodes
        self._held, self._projectors = constraints.among(nodes)
        self._inverse = Cholesky(matrix.among(nodes))
        self._reached = _with_neighbours(matrix.starts, matrix.columns, nodes)
        self._inside = np.searchsorted(self._reached, nodes)

    def update(self) -> None:
        """Take up the values that the matrix has now."""
        self._around = self._matrix.among(self._reached)
        own = self._around.among(self._inside)
        own.confine(self._held, self._projectors)
        self._inverse.factorise(own)

    def relieve(self, load: Floats, out: Floats) -> None:
        """Take out of `out` the part of `load` that the patch answers by itself."""
        motion = np.zeros((len(self._reached), *load.shape[1:]))
        motion[self._inside] = self._solve(load[self._nodes])
        out[self._reached] = load[self._reached] - self._around.multiply(motion)

    def settle(self, load: Floats, solution: Floats) -> None:
        """Make `solution` answer `load` exactly on the patch, whatever it was there."""
        forces = self._around.multiply(solution[self._reached].astype(np.float64))
        solution[self._nodes] += self._solve(load[self._nodes] - forces[self._inside])

    def _solve(self, load: Floats) -> Floats:
        solution = self._inverse.solve(load)
        solution[self._held] = self._projectors @ solution[self._held]
        return solution


@kernel
def _with_neighbours(starts: Ints, columns: Ints, nodes: Ints) -> Ints:
    is_inside = np.zeros(len(starts) - 1, np.bool_)
    for node in nodes:
        is_inside[node] = True
    is_reached = is_inside.copy()
    for row in range(len(is_inside)):
        for place in range(starts[row], starts[row + 1]):
            if is_inside[row] or is_inside[columns[place]]:
                is_reached[row] = is_reached[columns[place]] = True
    return np.flatnonzero(is_reached)

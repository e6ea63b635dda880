"""Points in or on the part, at which nodal fields are interpolated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fem._arrays import Floats, Ints
from fem.errors import InputError, point_text
from fem.mesh.mesh import Mesh
from fem.mesh.shapes import TET10, Shape

_CANDIDATES = 96
_SLACK = 0.02  # of an element: how far outside it a point on a curved face can lie


@dataclass(frozen=True, eq=False)
class Probe:
    nodes: Ints
    weights: Floats

    @property
    def nearest(self) -> int:
        return int(self.nodes[self.weights.argmax()])

    def value(self, field: Floats) -> Floats:
        return self.weights @ field[self.nodes]


def locate(mesh: Mesh, point: Sequence[float] | Floats) -> Probe:
    """On a face between two bodies, the point belongs to the one that comes first."""
    offsets = mesh.nodes - np.asarray(point)
    distances = np.sqrt(np.einsum("ni,ni->n", offsets, offsets))
    found = []
    for block in mesh.blocks:
        corners = distances[block.elements[:, : len(block.shape.corners)]]
        # The nearest by each measure, since a large element can hold a point that small ones are closer to.
        rankings = (corners.min(axis=1), corners.min(axis=1) / _spans(mesh, block.elements))
        count = min(_CANDIDATES, len(corners) - 1)
        near = np.unique([np.argpartition(ranking, count)[: count + 1] for ranking in rankings])
        elements = block.elements[near]
        weights, misses = _nearest_inside(block.shape, offsets[elements])
        misses = np.where(misses < 1e-9 * _spans(mesh, elements), 0.0, misses)
        best = np.lexsort((block.body[near], misses))[0]
        found.append((misses[best], _spans(mesh, elements)[best], Probe(elements[best], weights[best])))
    miss, span, probe = min(found, key=lambda entry: entry[0])
    if miss > _SLACK * span:
        raise InputError(
            f"{point_text(point)} is about {miss:.3g} mm outside the part. "
            f"Give a point in or on it, such as {point_text(probe.value(mesh.nodes))}."
        )
    return probe


def _spans(mesh: Mesh, elements: Ints) -> Floats:
    diagonals = mesh.nodes[elements[:, 0]] - mesh.nodes[elements[:, 2]]
    return np.sqrt(np.einsum("mi,mi->m", diagonals, diagonals))


def _nearest_inside(shape: Shape, offsets: Floats) -> tuple[Floats, Floats]:
    """The point of each (k, 3) element nearest the origin, by Newton's method: weights, and distance."""
    place = np.tile(shape.corners.mean(axis=0), (len(offsets), 1))
    for _ in range(12):
        miss = np.einsum("mk,mki->mi", shape.values(place), offsets)
        jacobians = offsets.transpose(0, 2, 1) @ shape.gradients(place)
        place = np.clip(place - np.linalg.solve(jacobians, miss[..., None])[..., 0], 0, 1)
        if shape is TET10:
            place /= np.maximum(place.sum(axis=1, keepdims=True), 1)
    weights = shape.values(place)
    return weights, np.linalg.norm(np.einsum("mk,mki->mi", weights, offsets), axis=1)

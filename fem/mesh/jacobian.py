"""Jacobian determinants of curved elements, and proof that they are positive throughout.

The determinant is a polynomial, so it lies between its least and greatest Bezier coefficient (Johnen, Remacle
and Geuzaine, 2013).
"""

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

from fem._arrays import Bools, Floats, Ints
from fem.mesh.shapes import TET10, Shape

_Values = TypeVar("_Values", Floats, Bools)
_HALVINGS = 3  # an element still in doubt after these is so nearly tangled that it counts as tangled
_FLAT = 1e-11  # determinant over the cube of the element's extent: below this it is round-off
_CHUNK_VALUES = 150_000  # keeps the temporaries in the cache
_WORTH_THREADS = 10  # chunks


def in_chunks(function: Callable[[Floats], _Values], nodes: Floats, elements: Ints, points: int) -> _Values:
    """Join `function(coordinates)` over the elements, given as (m, size, 3) about their first node."""
    step = max(1, _CHUNK_VALUES // (9 * points))

    def join(start: int, stop: int) -> _Values:
        some = elements[start:stop]
        pieces = (nodes.take(some[at : at + step], axis=0) for at in range(0, max(len(some), 1), step))
        return np.concatenate([function(piece - piece[:, :1]) for piece in pieces])

    if len(elements) < _WORTH_THREADS * step:
        return join(0, len(elements))
    from fem._threads import run_sliced

    return np.concatenate(run_sliced(join, len(elements)))


def gradient_table(shape: Shape, points: Floats) -> Floats:
    """(3, q, size) reference gradients of the shape functions."""
    powers, coefficients = _basis(shape)
    lowered = (np.maximum(powers - unit, 0) for unit in np.eye(3, dtype=int))
    return np.array([_monomials(points, low) * powers[:, i] @ coefficients for i, low in enumerate(lowered)])


def determinants(coordinates: Floats, table: Floats) -> Floats:
    """(m, q) from (m, size, 3) coordinates and a `gradient_table`."""
    return _determinant(_jacobians(coordinates, table)).T


def bezier_determinants(coordinates: Floats, shape: Shape) -> Floats:
    """(m, k) Bezier coefficients of each element's determinant."""
    table, to_bezier = determinant_controls(shape)
    return determinants(coordinates, table) @ to_bezier.T


def tangled(nodes: Floats, elements: Ints, shape: Shape) -> Bools:
    """Which elements cannot be shown to have a positive determinant everywhere."""
    doubtful = in_chunks(lambda piece: ~_nearly_affine(piece, shape), nodes, elements, 8)
    doubtful[doubtful] = in_chunks(lambda piece: _tangled(piece, shape), nodes, elements[doubtful], 30)
    return doubtful


def _jacobians(coordinates: Floats, table: Floats) -> Floats:
    """(3, 3, q, m): space direction, reference direction, point, element."""
    _, points, size = table.shape
    flat = table.reshape(-1, size) @ np.ascontiguousarray(coordinates.transpose(2, 1, 0))
    return flat.reshape(3, 3, points, len(coordinates))


def _determinant(j: Floats) -> Floats:
    return (
        j[0, 0] * (j[1, 1] * j[2, 2] - j[1, 2] * j[2, 1])
        - j[0, 1] * (j[1, 0] * j[2, 2] - j[1, 2] * j[2, 0])
        + j[0, 2] * (j[1, 0] * j[2, 1] - j[1, 1] * j[2, 0])
    )


def _round_off(coordinates: Floats) -> Floats:
    return _FLAT * np.abs(coordinates).max(axis=(1, 2)) ** 3


def _nearly_affine(coordinates: Floats, shape: Shape) -> Bools:
    """A quick proof that suits most elements: no Jacobian is far enough from the mean one to be singular."""
    j = _jacobians(coordinates, _jacobian_controls(shape))
    mean = j.mean(axis=2)
    inverse_rows = np.cross(mean[:, [1, 2, 0]], mean[:, [2, 0, 1]], axis=0)  # times the determinant
    determinant = _determinant(mean)
    change = np.einsum("iam,ibqm->abqm", inverse_rows, j - mean[:, :, None])
    farthest = np.sqrt(np.einsum("abqm,abqm->qm", change, change).max(axis=0))
    return (farthest < 0.9 * determinant) & (determinant > 1e3 * _round_off(coordinates))


def _tangled(coordinates: Floats, shape: Shape) -> Bools:
    table, to_bezier = determinant_controls(shape)
    bad = np.zeros(len(coordinates), dtype=bool)
    owner, floor = np.arange(len(coordinates)), _round_off(coordinates)
    for level in range(_HALVINGS + 1):
        values = determinants(coordinates, table) * 8.0**level
        bad[owner[~(values.min(axis=1) > floor[owner])]] = True  # NaN is bad too
        doubtful = ((values @ to_bezier.T).min(axis=1) <= floor[owner]) & ~bad[owner]
        owner = owner[doubtful]
        if level == _HALVINGS or not len(owner):
            break
        coordinates = (_children(shape) @ coordinates[doubtful]).reshape(-1, shape.size, 3)
        owner = np.repeat(owner, 8)
    bad[owner] = True
    return bad


def _monomials(points: Floats, powers: Ints) -> Floats:
    return np.prod(points[:, None] ** powers, axis=2)


@cache
def _basis(shape: Shape) -> tuple[Ints, Floats]:
    """The monomials' powers, and each shape function's coefficients on them."""
    powers = np.array(list(itertools.product(range(3), repeat=3)))
    powers = powers[powers.sum(axis=1) <= 2 if shape is TET10 else (powers == 2).sum(axis=1) <= 1]
    return powers, np.linalg.inv(_monomials(shape.points, powers))


def _bezier_lattice(shape: Shape, degree: int) -> tuple[Floats, Floats]:
    """Evenly spaced points, and the matrix from a polynomial's values there to its Bezier coefficients."""
    indices = np.array(list(itertools.product(range(degree + 1), repeat=3)))
    if shape is TET10:
        indices = indices[indices.sum(axis=1) <= degree]
        powers = np.column_stack([indices, degree - indices.sum(axis=1)])
    else:
        powers = np.column_stack([indices, degree - indices])
    bernstein = _monomials(powers / degree, powers) / [math.prod(map(math.factorial, row)) for row in powers]
    return indices / degree, np.linalg.inv(bernstein / bernstein.sum(axis=1, keepdims=True))


@cache
def _jacobian_controls(shape: Shape) -> Floats:
    points, to_bezier = _bezier_lattice(shape, 1 if shape is TET10 else 2)
    return to_bezier @ gradient_table(shape, points)


@cache
def determinant_controls(shape: Shape) -> tuple[Floats, Floats]:
    """A `gradient_table`, and the matrix from the determinants at its points to Bezier coefficients."""
    points, to_bezier = _bezier_lattice(shape, 3 if shape is TET10 else 5)
    return gradient_table(shape, points), to_bezier


@cache
def _children(shape: Shape) -> Floats:
    """(8 * size, size): the nodes of the eight half-size elements that fill one."""
    if shape is TET10:
        at_corners = [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]]
        corners = shape.points[[*at_corners, [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4]]]
    else:
        corners = (shape.corners[:, None] + shape.corners) / 2
    points = np.concatenate([corners, corners[:, shape.edges].mean(axis=2)], axis=1)
    powers, coefficients = _basis(shape)
    return _monomials(points.reshape(-1, 3), powers) @ coefficients

"""The exact surfaces that faces are recognised as. Normals point either way; directions have unit length."""

from dataclasses import dataclass

import numpy as np

from fem._arrays import Floats


def unit_vectors(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


@dataclass(frozen=True, eq=False)
class Plane:
    point: Floats
    normal: Floats

    def normals(self, points: Floats) -> Floats:
        return np.tile(self.normal, (len(points), 1))

    def distances(self, points: Floats) -> Floats:
        """Positive on the side that `normals` point to, as for every surface."""
        return (points - self.point) @ self.normal


@dataclass(frozen=True, eq=False)
class Cylinder:
    point: Floats  # on the axis
    axis: Floats
    radius: float

    def normals(self, points: Floats) -> Floats:
        """Away from the axis."""
        offsets = points - self.point
        return unit_vectors(offsets - np.outer(offsets @ self.axis, self.axis))

    def distances(self, points: Floats) -> Floats:
        offsets = points - self.point
        return np.linalg.norm(offsets - np.outer(offsets @ self.axis, self.axis), axis=1) - self.radius


@dataclass(frozen=True, eq=False)
class Cone:
    apex: Floats
    axis: Floats  # from the apex toward the face
    half_angle: float

    def normals(self, points: Floats) -> Floats:
        """Away from the axis."""
        radial = Cylinder(self.apex, self.axis, 0.0).normals(points)
        return unit_vectors(np.cos(self.half_angle) * radial - np.sin(self.half_angle) * self.axis)

    def distances(self, points: Floats) -> Floats:
        radii = Cylinder(self.apex, self.axis, 0.0).distances(points)
        return np.cos(self.half_angle) * radii - np.sin(self.half_angle) * ((points - self.apex) @ self.axis)


@dataclass(frozen=True, eq=False)
class Sphere:
    centre: Floats
    radius: float

    def normals(self, points: Floats) -> Floats:
        """Away from the centre."""
        return unit_vectors(points - self.centre)

    def distances(self, points: Floats) -> Floats:
        return np.linalg.norm(points - self.centre, axis=1) - self.radius


Surface = Plane | Cylinder | Cone | Sphere

"""Put a swept mesh's facets on the part's faces, and prove that it is the part. For worker processes."""

import gmsh
import numpy as np

from fem._arrays import Floats, Ints
from fem.cad.part import Part
from fem.errors import point_text
from fem.mesh.hexes.layers import Hexes
from fem.mesh.hexes.sweep import Unsuitable
from fem.mesh.hexes.topology import number_sets
from fem.mesh.jacobian import gradient_table
from fem.mesh.mesh import Block
from fem.mesh.quality import invalid_elements, jacobian_ratios, volumes
from fem.mesh.shapes import HEX20

_VOLUME_ERROR = 0.005
_AREA_ERROR = 0.01
_SPLINE_ERROR = 0.02  # more, since OpenCASCADE's area of a closed spline face can be 1 % out
_LEAST_JACOBIAN_RATIO = 0.03
_NODES_TRIED = 8  # on each face
_FACET_CENTRE = np.repeat([-0.25, 0.5], 4)  # the shape functions there


def find_facets(hexes: Hexes, faces: list[int], tolerance: float) -> Block:
    side = number_sets(hexes.elements[:, HEX20.sides[:, :4]])
    in_body = side * (hexes.body.max() + 1) + hexes.body[:, None]
    element, facet_side = np.nonzero(np.bincount(in_body.ravel())[in_body] == 1)
    points = hexes.nodes[hexes.elements[element[:, None], HEX20.sides[facet_side]]]
    _, first, patch = np.unique(hexes.patch[element, facet_side], return_index=True, return_inverse=True)
    boxes = np.array([gmsh.model.occ.getBoundingBox(2, tag) for tag in faces])
    found = []
    for centre in _FACET_CENTRE @ points[first]:
        outside = np.maximum(boxes[:, :3] - centre, centre - boxes[:, 3:]).max(axis=1).clip(0)
        near = np.flatnonzero(outside <= outside.min() + 10 * tolerance)
        found.append(
            near[_distances(centre, [faces[i] for i in near]).argmin()] if len(near) > 1 else near[0]
        )
    return Block(HEX20, hexes.elements, hexes.body, element, facet_side, np.array(found)[patch])


def verify(part: Part, nodes: Floats, block: Block, faces: list[int], tolerance: float) -> None:
    """Raise Unsuitable unless the elements are sound and make up each body and each face."""
    poor = invalid_elements(nodes, block) | (jacobian_ratios(nodes, block) < _LEAST_JACOBIAN_RATIO)
    if poor.any():
        place = nodes[block.elements[poor.argmax()]].mean(axis=0)
        raise Unsuitable(f"elements near {point_text(place)} were too distorted")
    doubt = _SPLINE_ERROR * any(gmsh.model.getType(2, tag) == "BSpline surface" for tag in faces)
    body_volumes = np.bincount(block.body, volumes(nodes, block), len(part.bodies))
    for body, volume in zip(part.bodies, body_volumes, strict=True):
        if abs(volume / body.volume - 1) > _VOLUME_ERROR:
            raise Unsuitable(f"the volume of the body near {point_text(body.centroid)} was not matched")
    areas = np.bincount(block.facet_face, facet_areas(nodes, block), len(faces))
    facets = block.facets
    for index, (face, tag) in enumerate(zip(part.faces, faces, strict=True)):
        if abs(areas[index] / (face.area * len(face.bodies)) - 1) > _AREA_ERROR + doubt or any(
            _distances(point, [tag])[0] > tolerance
            for point in nodes[_spread(np.unique(facets[block.facet_face == index]))]
        ):
            raise Unsuitable(f"the face near {point_text(face.centroid)} was not matched")


def facet_areas(nodes: Floats, block: Block) -> Floats:
    areas = np.zeros(len(block.facet_side))
    for side, corners in enumerate(HEX20.corners[HEX20.sides[:, :4]]):
        centre = corners.mean(axis=0)
        table = gradient_table(HEX20, centre + (corners - centre) / np.sqrt(3))[np.ptp(corners, axis=0) > 0]
        here = block.facet_side == side
        along, across = table[:, None] @ nodes[block.elements[block.facet_element[here]]]
        areas[here] = np.linalg.norm(np.cross(along, across), axis=2).mean(axis=1)
    return areas


def _spread(items: Ints) -> Ints:
    return items[np.linspace(0, len(items) - 1, _NODES_TRIED).astype(int)]


def _distances(point: Floats, faces: list[int]) -> Floats:
    """To each face within its edges."""
    vertex = gmsh.model.occ.addPoint(*point)
    distances = np.array([gmsh.model.occ.getDistance(0, vertex, 2, tag)[0] for tag in faces])
    return np.where(distances < 0, np.inf, distances)

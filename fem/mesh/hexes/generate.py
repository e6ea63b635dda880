"""Choose the route to a hex mesh."""

import logging
from collections.abc import Callable
from dataclasses import replace

from fem._worker import WorkerDied, call_in_worker
from fem.cad.kernel import session
from fem.cad.part import Part
from fem.mesh.failure import MeshingFailed
from fem.mesh.hexes.subdivide import subdivide
from fem.mesh.mesh import Mesh
from fem.mesh.quality import jacobian_ratios
from fem.mesh.sizing import Sizing


def generate_hexes(
    part: Part, sizing: Sizing, time_limit: float, make_tets: Callable[[Sizing], Mesh]
) -> Mesh:
    """One block of valid hex20 elements. The first of the mesh's notes says which route made them."""
    logging.getLogger(__name__).info("Looking for a way to sweep hexes ...")
    try:
        swept = call_in_worker(
            _swept, part, sizing, time_limit=time_limit / 2, imports=["fem.mesh.hexes.swept"]
        )
    except WorkerDied as error:
        swept = f"the search for a sweep failed ({error})"
    if isinstance(swept, Mesh):
        return swept
    try:
        mesh = subdivide(part, make_tets(replace(sizing, scale=2 * sizing.scale)), time_limit / 2)
    except MeshingFailed:
        mesh = subdivide(part, make_tets(sizing), time_limit / 2)
        mesh = replace(
            mesh, notes=("Elements are half the size asked for: coarser tets failed.", *mesh.notes)
        )
    note = (
        f"Hexes were made by splitting each tet in four, because {swept}. They are far more distorted than "
        f"swept hexes: the least Jacobian ratio is {jacobian_ratios(mesh.nodes, mesh.blocks[0]).min():.2g}. "
        "tet10 elements suit this part better."
    )
    return replace(mesh, notes=(note, *mesh.notes))


def _swept(part: Part, sizing: Sizing) -> Mesh | str:
    with session():
        from fem.mesh.hexes.swept import swept_mesh

        return swept_mesh(part, sizing)

"""A part and its mesh, kept with what they depend on, so that a later run can tell if they still hold."""

import hashlib
import pickle
from dataclasses import dataclass, replace

from fem.case.case import Case
from fem.mesh.mesh import Mesh
from fem.mesh.sizing import Sizing
from fem.mesh.source import Source, read_source

_READS_OTHERS = (".py", ".inp")  # these can import or include the files beside them


@dataclass(frozen=True, eq=False)
class Kept:
    stamp: str
    source: Source
    sizing: Sizing
    mesh: Mesh  # the first, before any refinement and before the bodies get nodes of their own


def stamp_of(case: Case) -> str:
    """Changes whenever the part could: with its settings, its file, or the files beside a script."""
    file = case.geometry.file
    digest = hashlib.sha256(repr(case.geometry).encode())
    try:
        for name, value in sorted(case.parameters.items()):
            digest.update(pickle.dumps((name, value)))
        digest.update(file.read_bytes())
        for other in sorted(file.parent.iterdir()) if file.suffix.lower() in _READS_OTHERS else ():
            if other.is_file() and other.suffix != ".toml":
                digest.update(repr((other.name, other.stat().st_mtime_ns, other.stat().st_size)).encode())
    except (
        OSError,
        pickle.PicklingError,
        TypeError,
        AttributeError,
    ):  # reading the part will say what is wrong
        return ""
    return digest.hexdigest()


def source_for(case: Case, stamp: str, kept: Kept | None) -> Source:
    is_same = kept is not None and stamp and stamp == kept.stamp
    # A mesh file refuses some [mesh] keys as it is read.
    if kept and is_same and (kept.source.given_mesh is None or _keys(case) == _keys(kept.source.case)):
        return replace(kept.source, case=case)
    return read_source(case)


def mesh_for(source: Source, sizing: Sizing, kept: Kept | None) -> Mesh:
    if (
        kept
        and source.part is kept.source.part
        and _asked(source, sizing) == _asked(kept.source, kept.sizing)
    ):
        return kept.mesh
    return source.mesh(sizing)


def _keys(case: Case) -> set[str]:
    return case.mesh.model_fields_set


def _asked(source: Source, sizing: Sizing) -> tuple[object, ...]:
    return source.case.mesh.element, sizing.size, dict(sizing.on_faces)

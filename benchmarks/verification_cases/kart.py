"""The kart axle's deflections, which Neves computed in Ansys with beam elements, from a solid tube."""

import runpy

import numpy as np

import fem

from .row import ROOT, Row, mesh_text

STUDY = ROOT / "studies" / "kart_axle"
DEFLECTIONS = runpy.run_path(str(STUDY / "compare.py"))["ANSYS"]


def rows(study: str) -> list[Row]:
    result = fem.run(fem.Case.read(STUDY / f"{study}.toml"))
    mesh, found = mesh_text(result.mesh.element, result.mesh.unknowns), []
    for name, reference in DEFLECTIONS[study].items():
        # A beam's deflection is that of the whole section, not of the node that moves most.
        ends = [result.cases[name].faces[end].translation for end in ("left_end", "right_end")]
        ours = float(np.linalg.norm(ends, axis=1).max())
        case, source = f"{study}, {name}", "Neves (2018), BEAM188"
        found.append(
            Row(case, "end deflection, mm", mesh, ours, reference, "computed by Ansys", 0.02, source)
        )
    return found

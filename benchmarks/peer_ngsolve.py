"""The same problem in NGSolve: second order, on the mesh's corner nodes, so with straight edges."""

import time

import netgen.meshing
import ngsolve as ng
import numpy as np

SETUPS = ("symmetric", "whole", "bddc")


def solve(arrays: dict, setup: str, threads: int) -> dict:
    """`symmetric` and `whole` say how the matrix is stored for Gauss-Seidel with a direct vertex solve."""
    ng.SetNumThreads(threads)
    ng.SetHeapSize(200_000_000)
    start = time.perf_counter()
    with ng.TaskManager():
        mesh = _mesh(arrays)
        options = {"order": 2, "dirichlet": "held"}
        if is_hexes := arrays["elements"].shape[1] == 8:
            options |= {"orderface": 1, "orderinner": 1}  # the 20-node hex
        space = ng.VectorH1(mesh, **options) if setup == "bddc" else ng.H1(mesh, dim=3, **options)
        u, v = space.TnT()
        young, poisson = float(arrays["young"]), float(arrays["poisson"])
        shear, first = young / (2 + 2 * poisson), young * poisson / ((1 + poisson) * (1 - 2 * poisson))
        stiffness = ng.BilinearForm(space, symmetric=setup != "whole")
        strains = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v)))
        energy = 2 * shear * strains + first * ng.Trace(ng.Grad(u)) * ng.Trace(ng.Grad(v))
        # As few points as we use. With its own choice it assembles hexes 30 times as slowly.
        kind = ng.HEX if is_hexes else ng.TET
        stiffness += energy.Compile() * ng.dx(intrules={kind: ng.IntegrationRule(kind, arrays["degree"])})
        if setup == "bddc":
            preconditioner = ng.Preconditioner(stiffness, "bddc", inverse="sparsecholesky")
        stiffness.Assemble()
        area = ng.Integrate(1, mesh, definedon=mesh.Boundaries("loaded"))
        traction = ng.CF(tuple(arrays["force"] / area))
        load = ng.LinearForm(ng.InnerProduct(traction, v) * ng.ds("loaded")).Assemble()
        assembled = time.perf_counter()
        if setup != "bddc":
            preconditioner = _two_level(mesh, space, stiffness.mat)
        solver = ng.solvers.CGSolver(stiffness.mat, preconditioner, tol=1e-8, maxiter=5000)
        solution = ng.GridFunction(space)
        solution.vec.data = solver * load.vec
    seconds = time.perf_counter() - start
    values = solution.vec.FV().NumPy()
    corners = values.reshape(3, -1).T if setup == "bddc" else values.reshape(-1, 3)
    largest = float(np.linalg.norm(corners[: mesh.nv], axis=1).max())
    return {
        "seconds": seconds,
        "assemble": assembled - start,
        "iterations": solver.iterations,
        "displacement": largest,
    }


def _mesh(arrays: dict) -> ng.Mesh:
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(np.ascontiguousarray(arrays["points"]))
    mesh.AddElements(dim=3, index=mesh.AddRegion("part", dim=3), data=arrays["elements"], base=0)
    for name in ("held", "loaded"):
        mesh.AddElements(dim=2, index=mesh.AddRegion(name, dim=2), data=arrays[name], base=0)
    return ng.Mesh(mesh)


def _two_level(mesh: ng.Mesh, space: ng.FESpace, matrix: ng.BaseMatrix) -> ng.BaseMatrix:
    vertices = ng.BitArray(space.FreeDofs())
    vertices[mesh.nv :] = False
    coarse = matrix.Inverse(vertices, inverse="sparsecholesky")
    smoother = matrix.CreateSmoother(space.FreeDofs())

    class Cycle(ng.BaseMatrix):
        def Mult(self, x, y):
            y[:] = 0
            smoother.Smooth(y, x)
            y.data += coarse * (x - matrix * y).Evaluate()
            smoother.SmoothBack(y, x)

        def Shape(self):
            return matrix.shape

        def CreateVector(self, column):
            return matrix.CreateVector(column)

    return Cycle()

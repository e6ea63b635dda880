import gmsh


def build(*, width=10.0):
    for bottom in (0, 10):
        gmsh.model.occ.addBox(0, 0, bottom, width, 10, 10)

"""A four-lug Baja front hub on a 144 mm bolt circle, for two 42 mm bearings.

The axle is along y, outboard positive, and the wheel bolts to the lugs at y = 0. The first lug points down
(-z), at the tyre's contact patch. With `blended` off, a narrow rib with sharp inside corners backs each flat
lug, and the stress there is singular. With it on, rib and lug are one turned profile.

Cornering bends a lug out of the wheel's plane, so it is deep along the axle. It is wide only at its bolt.
"""

from _shapes import about, around_y, check, check_switch, cut, cylinder, faces_in, join, occ, prism, turned

RANGES = {
    "lug_thickness": (16.0, 26.0),
    "lug_width": (28.0, 40.0),  # at the tip
    "arm_width": (14.0, 22.0),  # at the barrel
    "rib_height": (6.0, 12.0),  # at the barrel
    "wall": (4.0, 8.0),
    "fillet": (3.0, 5.0),
}
BACK, NOSE = -44.0, 8.0
BORE, SEAT_WIDTH = 42.0, 12.0
BOLT_CIRCLE, BOLT_HOLE = 144.0, 10.5
TIP, PAD, RIB_TOE = 86.0, 60.0, 54.0  # radii
RIB_THICKNESS = 8.0  # of the sharp rib


def build(
    *,
    blended: bool = True,
    lug_thickness: float = 23.0,
    lug_width: float = 36.0,
    arm_width: float = 21.0,
    rib_height: float = 9.0,
    wall: float = 6.0,
    fillet: float = 5.0,
) -> dict[str, list[int]]:
    check(RANGES, locals())
    check_switch("blended", blended)
    seat, back = BORE / 2, -lug_thickness
    barrel, rib_top = seat + wall, back - rib_height
    inner, outer = (BACK, BACK + SEAT_WIDTH), (NOSE - SEAT_WIDTH, NOSE)
    inside = [
        (NOSE, seat),
        (outer[0], seat, 1),
        (outer[0], seat - 2),
        (inner[1], seat - 2),
        (inner[1], seat, 1),
    ]
    behind = [(rib_top, barrel, fillet), (back, RIB_TOE, 15)] if blended else [(back, barrel, fillet)]
    wheel_side = [(back, 95), (0, 95), (0, PAD), (0, barrel, 3), (NOSE, barrel)]
    blank = turned([*inside, (BACK, seat), (BACK, barrel), *behind, *wheel_side], "y")

    arm, half = arm_width / 2, lug_width / 2
    flat = barrel + 1.5 + (0 if blended else fillet)  # between two arms
    root = flat * 2**0.5 - arm
    star, lug = [], [(root, -arm, 14), (TIP, -half, 11), (TIP, half, 11), (root, arm, 14)]
    for _ in range(4):
        star += lug
        lug = [(-z, x, radius) for x, z, radius in lug]
    hub = occ.intersect(blank, prism(star, "y", BACK - 1, NOSE + 1))[0]
    if not blended:
        buried = rib_top - 2 * rib_height / (RIB_TOE - barrel)  # the slope runs on 2 mm into the barrel
        rib = prism(
            [(back, RIB_TOE), (buried, barrel - 2), (back, barrel - 2)], "x", *about(0, RIB_THICKNESS)
        )
        hub = join(hub, around_y(rib, 4))
    hub = cut(hub, around_y(cylinder((0, back - 1, BOLT_CIRCLE / 2), (0, 2 - back, 0), BOLT_HOLE), 4))

    bolts = [(0, -1), (1, 0), (0, 1), (-1, 0)]
    holes, pads = [], []
    for x, z in [(x * BOLT_CIRCLE / 2, z * BOLT_CIRCLE / 2) for x, z in bolts]:
        holes.append(faces_in(hub, x=about(x, BOLT_HOLE), z=about(z, BOLT_HOLE)))
        pads.append(faces_in(hub, x=about(x, 50), y=about(0), z=about(z, 50)))
    return {
        "bore": faces_in(hub, x=about(0, BORE + 6), z=about(0, BORE + 6)),  # a fillet's box is too large
        "lug_hole": holes[0],
        "lug_pad": pads[0],
        "lug_holes": [face for hole in holes for face in hole],
        "lug_pads": [face for pad in pads for face in pad],
    }

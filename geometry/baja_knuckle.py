"""A Baja front knuckle, milled from aluminium plate. x is forward, y outboard along the axle, z up.

The ball joints bolt through the two ears, on a kingpin axis along z at y = -42. The steering clevis bolts to
the pad on the rear arm, which faces inboard: a rearward (-x) force on the wheel presses it against the
clevis.

The wheel's load bends the upright about x, so it is deep along y and pocketed from the front and the rear,
into an I-section. The lower ear carries all the vertical load. The upper one is only pulled, and is thinner.
"""

import math

import stub_axle
from _shapes import (
    Corner,
    Solids,
    about,
    check,
    check_switch,
    cut,
    cylinder,
    faces_in,
    prism,
    round_edges,
    turned,
)

RANGES = {
    "width": (20.0, 26.0),  # of the upright and its ears, fore and aft
    "web": (3.0, 8.0),  # between the front and the rear pockets
    "flange": (3.0, 6.0),  # beside the pockets
    "boss_wall": (5.0, 9.0),  # round the axle
    "lower_ear": (11.0, 18.0),
    "upper_ear": (7.0, 12.0),
    "ear_fillet": (5.0, 8.0),
    "axle_diameter": stub_axle.RANGES["diameter"],
    "seat_diameter": stub_axle.RANGES["seat_diameter"],
    "axle_fillet": stub_axle.RANGES["fillet"],
    "axle_bore": stub_axle.RANGES["bore"],
}
TOP = 72.0  # outer faces of the ears, above and below the axle
KINGPIN, JOINT_BORE = -42.0, 10.0
THROAT = -22.0  # y of the upright's inboard face at the ears, which leaves room for the ball joints
LEAN = -12.0  # y of its outboard face at the top
ARM = 7.0  # half the steering arm's height
PAD_X, PAD_Y = (-70.0, -52.0), -11.0
RAMP = math.radians(11)  # by which the arm thickens toward the boss
FLANK = math.radians(30)  # of the boss, from the vertical


def build(
    *,
    width: float = 23.0,
    web: float = 5.0,
    flange: float = 5.0,
    boss_wall: float = 7.0,
    lower_ear: float = 16.0,
    upper_ear: float = 9.0,
    ear_fillet: float = 8.0,
    axle_diameter: float = 22.0,
    with_axle: bool = False,
    seat_diameter: float = 20.0,
    axle_fillet: float = 2.5,
    axle_bore: float = 0.0,
) -> dict[str, list[int]]:
    check(RANGES, locals())
    check_switch("with_axle", with_axle)
    side, depth = width / 2, stub_axle.SHANK
    boss = max(axle_diameter / 2 + boss_wall, side + 4.5)
    apex = boss / math.cos(FLANK)
    hip, armpit = (apex - side) / math.tan(FLANK), apex - ARM * math.tan(FLANK)
    root = max(boss - 1, hip + 3.7)  # the height at which the upright starts to taper
    upper, lower = TOP - upper_ear, TOP - lower_ear

    # As it is milled: the outline seen from the wheel, then from the front, then from above.
    front = [(side, TOP), (side, hip, 10), (apex, 0, boss), (side, -hip, 10), (side, -TOP)]
    rear = [(-side, -TOP), (-side, -hip, 10), (-armpit, -ARM, 3), (PAD_X[0], -ARM)]
    body = prism([*front, *rear, *_mirrored(rear)], "y", -70, 0)
    gap = [(-80, upper), (THROAT, upper, ear_fillet), (-depth, root), (-depth, -root)]
    tools = prism([*gap, (THROAT, -lower, ear_fillet), (-80, -lower)], "x", -80, 80)
    tools += prism([(0, root), (LEAN, TOP), (1, TOP + 1)], "x", -80, 80)
    tools += prism([(1, 17 - TOP), (-17, -1 - TOP), (1, -1 - TOP)], "x", -80, 80)
    noses = prism([(-30, -80), (30, -80), (30, KINGPIN), (-30, KINGPIN)], "z", -80, 80)
    tools += cut(noses, cylinder((0, KINGPIN, -90), (0, 0, 180), width + 4))
    toe, heel = PAD_X[1] + 20 * math.tan(RAMP / 2), -armpit - 3  # the toe's fillet ends at the pad's edge
    ramp = [(toe, PAD_Y, 20), (heel, PAD_Y - (heel - toe) * math.tan(RAMP), 6)]
    behind_arm = [(-80, PAD_Y), *ramp, (heel, -40), (-80, -40)]
    body = cut(body, tools + prism(behind_arm, "z", -ARM - 1, ARM + 1))

    lean = LEAN * (upper - root) / (TOP - root)
    tools = _pockets(_pocket_outline(root, upper, lean, flange), web)
    tools += _pockets(_mirrored(_pocket_outline(root, lower, 0.0, flange)), web)
    # Turned like the axle, so that their seams coincide and the fit stays one face.
    tools += turned([(-40, 0), (-40, axle_diameter / 2), (1, axle_diameter / 2), (1, 0)], "y")
    tools += cylinder((0, KINGPIN, -80), (0, 0, 160), JOINT_BORE)
    tools += cylinder((sum(PAD_X) / 2, -30, 0), (0, 31, 0), 8.0)
    body = cut(body, tools)

    joint = {"x": about(0, JOINT_BORE), "y": about(KINGPIN, JOINT_BORE)}
    faces = {
        "upper_bore": faces_in(body, **joint, z=(0, TOP)),
        "lower_bore": faces_in(body, **joint, z=(-TOP, 0)),
        "axle_bore": faces_in(body, x=about(0, axle_diameter), z=about(0, axle_diameter)),
        "lower_fillet": faces_in(body, y=(-40, THROAT), z=(-lower, 12 - lower)),
        "steering_pad": faces_in(body, x=PAD_X, y=about(PAD_Y)),
    }
    if with_axle:
        sizes = {"seat_diameter": seat_diameter, "fillet": axle_fillet, "bore": axle_bore}
        faces |= stub_axle.model(diameter=axle_diameter, **sizes)[1]
    return faces


def _mirrored(corners: list[Corner]) -> list[Corner]:
    return [(across, -z, *rounding) for across, z, *rounding in reversed(corners)]


def _pocket_outline(root: float, ear: float, lean: float, flange: float) -> list[Corner]:
    """In (y, z), above the axle. It ends where a 10 mm cutter no longer fits, or leaves the corner solid."""
    inboard, outboard = (THROAT + stub_axle.SHANK) / (ear - root), lean / (ear - root)  # slopes
    left = flange * math.hypot(1, inboard) - stub_axle.SHANK
    right = -flange * math.hypot(1, outboard)
    length = min(max(ear - root - 16, 12.5), (right - left - 11) / (inboard - outboard))
    return [
        (left + inboard, root + 1, 5),
        (right + outboard, root + 1, 5),
        (right + outboard * length, root + length, 5),
        (left + inboard * length, root + length, 5),
    ]


def _pockets(outline: list[Corner], web: float) -> Solids:
    floors = [(web / 2, 30), (-web / 2, -30)]
    return [
        s for floor, out in floors for s in round_edges(prism(outline, "x", floor, out), 3, x=about(floor))
    ]

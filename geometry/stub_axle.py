"""A turned steel stub axle for a Baja knuckle, along y.

The shank is pressed into the knuckle from y = -34 to 0. Two 12 mm bearing seats follow the collar, centred
43.5 mm from the knuckle, and then the end for the nut, drawn at the thread's pitch diameter.
"""

from _shapes import Solids, about, check, faces_in, turned

RANGES = {
    "diameter": (17.0, 26.0),
    "seat_diameter": (17.0, 25.0),
    "fillet": (0.6, 2.5),
    "bore": (0.0, 12.0),
}
SHANK = 34.0
SEAT_WIDTH = 12.0
INNER_SEAT, OUTER_SEAT = 27.0, 60.0


def build(
    *, diameter: float = 22.0, seat_diameter: float = 20.0, fillet: float = 2.5, bore: float = 0.0
) -> dict[str, list[int]]:
    return model(diameter=diameter, seat_diameter=seat_diameter, fillet=fillet, bore=bore)[1]


def model(
    *, diameter: float, seat_diameter: float, fillet: float, bore: float
) -> tuple[Solids, dict[str, list[int]]]:
    check(RANGES, locals())
    if 0 < bore < 3:
        raise ValueError(f"a {bore:g} mm bore is too fine to drill. Give 0 for a solid axle, or 3 to 12.")
    shank, seat, hole = diameter / 2, seat_diameter / 2, bore / 2
    collar = max(shank + 2.0, seat + fillet) + 1.0
    thread = max(seat - 2.0, hole + 2.0)
    inner, outer = about(INNER_SEAT, SEAT_WIDTH), about(OUTER_SEAT, SEAT_WIDTH)
    shoulder = inner[0] - fillet  # the fillet ends where the seat begins; a spacer ring covers it
    axle = turned(
        [
            (-SHANK, hole),
            (-SHANK, shank),
            (0, shank),
            (shoulder - 3, shank, 2.0),
            (shoulder - 3, collar),
            (shoulder, collar),
            (shoulder, seat, fillet),
            (inner[1], seat),
            (outer[0], seat),
            (outer[1], seat),
            (outer[1] + 2, thread),
            (outer[1] + 10, thread),
            (outer[1] + 10, hole),
        ],
        "y",
    )
    inner_seat, outer_seat = faces_in(axle, y=inner), faces_in(axle, y=outer)
    end, collar_face = faces_in(axle, y=about(-SHANK)), faces_in(axle, y=about(shoulder))
    near_fillet = faces_in(axle, y=(shoulder - 2.6, inner[0] + 2.6))  # its box is that of the whole torus
    return axle, {
        "shank": [face for face in faces_in(axle, y=(-SHANK, 0)) if face not in end],
        "seat_fillet": [face for face in near_fillet if face not in collar_face],
        "inner_seat": inner_seat,
        "outer_seat": outer_seat,
        "seats": inner_seat + outer_seat,
    }

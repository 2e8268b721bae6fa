"""The scene's colours. The building is muted, so that people carry the colour."""

Colour = tuple[int, int, int]

PAPER: Colour = (255, 255, 255)
INK: Colour = (33, 39, 48)
FAINT_INK: Colour = (104, 112, 124)
RULE: Colour = (214, 218, 224)

FLOOR: Colour = (235, 230, 220)
SHADOW: Colour = (214, 208, 198)
SLAB_EDGE: Colour = (168, 166, 162)
WALL: Colour = (255, 255, 255)
WALL_TOP: Colour = (78, 85, 97)
BLOCK_TOP: Colour = (190, 195, 203)
TREAD: Colour = (222, 231, 239)
RISER: Colour = (190, 204, 218)
NOSING: Colour = (128, 143, 160)
DOORWAY: Colour = (236, 186, 118)
DOOR: Colour = (190, 112, 36)
EXIT: Colour = (0, 135, 90)
OUTSIDE: Colour = (200, 232, 214)
REFUGE: Colour = (190, 220, 245)
CAR: Colour = (60, 100, 170)
CAR_FLOOR: Colour = (205, 218, 240)
CLOSED: Colour = (200, 30, 45)

NO_VALUE: Colour = (170, 177, 187)
DIRECTION: Colour = (110, 116, 126)

# From Okabe and Ito's and from Paul Tol's sets, which colour-blind readers can tell apart.
CATEGORIES: list[Colour] = [
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (213, 94, 0),
    (86, 180, 233),
    (204, 121, 167),
    (51, 34, 136),
    (153, 153, 51),
    (136, 34, 85),
]

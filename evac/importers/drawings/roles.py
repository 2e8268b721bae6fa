"""Guesses what each layer shows from its name."""

import re
import unicodedata
from collections import defaultdict
from fnmatch import fnmatchcase

from evac.building.model import unknown_name
from evac.errors import InputError
from evac.importers.drawings.sheet import Mark, Sheet, outline_of, select, shapes_of
from evac.importers.geometry import union
from evac.importers.options import Layers

# The first role that has a word of the name wins. Words are matched from their start.
_WORDS = {
    "ignore": r"anno|note|te?xt|dims?\b|dimens|iden\b|tags?\b|label|bemass|beschrift|cota|cote|grid"
    r"|axis|axes|achse|defpoints|title|clng|ceil|roof|dach|foot|fndn|foundation|stem\b|beam|header"
    r"|demo|elev|sect|garage\b|ovhd|journey|waypoint|parameter|furn|mobil|mobel|moebel|sign\b",
    "exits": r"exit|entranc|entry|ausgang|notausgang|eingang|sortie|entree|salida|sortida|entrada"
    r"|uscit|ingress|saida|uitgang|wyjsc|выход|вход|出口|入口",
    "doors": r"door|drs?\b|tur\b|turen|tuer|porte|puert|porta"
    r"|deur|dorr|drzwi|dvere|двер|门|門|扉|ドア",
    "windows": r"window|win\b|wind\b|glaz|glass|curt|fenster|fenetre|ventan|finestr|janela"
    r"|raam|ramen|okn|окн|窗|窓",
    "stairs": r"stair|strs|steps|trepp|escal|escada|scal[ae]\b|trap|schod|лестн|楼梯|樓梯|階段",
    "openings": r"opening|opng|offnung|oeffnung|ouvertur|hueco|carpinter|menuiser|проем",
    "obstacles": r"obstac|cols?\b|column|pillar|stutze|stuetze|saule|poteau|pilar|pilastr"
    r"|kolom|hindern|колонн|柱",
    "walls": r"wall|partition|wand|waende|mauer|murs?\b|muro|muri\b|muur|muren|cloison"
    r"|pare[dt]|tabiq|vagg|scian|sten[ay]|duvar|стен|перегород|墙|牆|壁|벽",
    "walkable": r"walkable|floor\b|outline|otln|boundary",
    "rooms": r"distribution|rooms?$|spaces?$|area$|raum$|raume$",
}
_PATTERNS = {
    role: re.compile("|".join(rf"\b{w}" if w.isascii() else w for w in words.split("|")))
    for role, words in _WORDS.items()
}
_COMPOUNDS = re.compile(r"(aussen|innen|trenn|ext|int|jps|outer|inner)(?=[a-z]{3})")


def words_of(name: str) -> str:
    """In lower case, without accents, signs or the prefix of an external reference."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"\$\d+\$|\|", name)[-1])
    letters = (
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c)
    )
    words = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", "".join(letters)))
    return " ".join(words)


def guess_role(name: str) -> str:
    words = _COMPOUNDS.sub(r"\1 ", words_of(name)) + " | " + words_of(name)
    return next((role for role, pattern in _PATTERNS.items() if pattern.search(words)), "")


def matching(pattern: str, layers: set[str]) -> set[str]:
    """Names match in any letter case, and with or without an external reference's prefix."""
    wanted = pattern.casefold().replace("[", "[[]")
    return {
        layer
        for layer in layers
        for name in (layer, re.split(r"\$\d+\$|\|", layer)[-1])
        if fnmatchcase(name.casefold(), wanted)
    }


def check_layers(given: Layers, layers: set[str]) -> None:
    for role, patterns in given:
        for index, pattern in enumerate(patterns):
            if not matching(pattern, layers):
                raise InputError(
                    unknown_name("layer", pattern, sorted(layers), ("layers", role, index))
                )


def with_roles(sheet: Sheet, given: Layers) -> list[Mark]:
    """The marks that are shown or asked for. Those of no use have no role."""
    layers = {mark.layer for mark in sheet.marks}
    chosen = {name: role for role, names in given for it in names for name in matching(it, layers)}
    hidden = sheet.hidden - set(chosen)
    roles = {layer: guess_role(layer) for layer in sorted(layers - hidden)} | chosen
    marks = [
        mark for mark in sheet.marks if mark.layer in roles and chosen.get(mark.layer) != "ignore"
    ]

    def assigned() -> list[Mark]:
        return [mark._replace(role=_role_of(mark, roles[mark.layer])) for mark in marks]

    # A layer called "floor" may hold tiles. It is the outline only if it takes in the walls.
    walls = select(assigned(), "walls")
    for layer in [
        name for name, role in roles.items() if role == "walkable" and name not in chosen
    ]:
        area = union(outline_of(m) for m in select(assigned(), "walkable") if m.layer == layer)
        if not area.area or (walls and area.intersects(shapes_of(walls)).mean() < 0.6):
            roles[layer] = ""
    if not select(assigned(), "walls", "walkable"):
        roles = {layer: role or "walls" for layer, role in roles.items()}
        sheet.notes.append(
            "no layer is named for walls, so all of no known use were taken as walls"
        )

    by_role = defaultdict(list)
    for layer, role in roles.items():
        by_role["not used" if role in ("", "ignore") else role].append(layer)
    by_role["off or frozen"] = sorted(hidden & layers)
    sheet.notes += [
        f"layers, {role}: {', '.join(names)}" for role, names in by_role.items() if names
    ]
    return assigned()


def _role_of(mark: Mark, of_layer: str) -> str:
    """A block called a door or a window is one on any layer."""
    if mark.kind != "text" and mark.text:
        named = guess_role(mark.text.split(" < ")[0])
        if named in ("doors", "windows") and of_layer != "exits":
            return named
    return "" if of_layer == "ignore" else of_layer

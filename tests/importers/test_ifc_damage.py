"""Files that break the standard give a draft or an InputError, and nothing else."""

import re

import numpy as np
import pytest

import evac
from evac.importers.plans import PlanReader
from tests.importers.ifc_model import annex, anywhere

NUMBERS = ["0.", "-1.", "1.E-12", "1.E9", "1.E308", "-1.E30"]
VALUES = ["$", "*", "'text'", ".T.", ".WRONG.", "()", "7", "(#1,#2)", "IFCLABEL('x')"]
KINDS = ["WALL", "SLAB", "SPACE", "STAIR", "DOOR", "SITE", "PLATE", "POLYLINE", "NOTHING"]


def mutated(text, seed):
    """The text of a model with a few lines dropped, or with parts of them changed."""
    random, lines = np.random.default_rng(seed), text.splitlines()
    by_kind = {}
    for index, line in enumerate(lines):
        if found := re.match(r"#\d+=(\w+)", line):
            by_kind.setdefault(found[1], []).append(index)
    ids = re.findall(r"^#\d+", text, re.MULTILINE)
    changes = [
        (r".+", [""]),
        (r"(?<=[(,])#\d+", ids),
        (r"(?<==IFC)\w+", KINDS),
        (r"(?<=[(,])[^(),]+(?=[,)])", VALUES),
        (r"-?\d+\.\d*(E-?\d+)?", NUMBERS),
    ]
    for _ in range(random.integers(1, 12)):
        index = random.choice(by_kind[random.choice(list(by_kind))])
        pattern, values = changes[random.integers(len(changes))]
        if spans := [found.span() for found in re.finditer(pattern, lines[index])]:
            start, end = spans[random.integers(len(spans))]
            lines[index] = lines[index][:start] + random.choice(values) + lines[index][end:]
    return "\n".join(lines)


def sample(seed):
    schema = ["IFC2X3", "IFC4", "IFC4X3"][seed % 3]
    model = annex(spaces=bool(seed % 2), schema=schema, **anywhere(seed))
    model.say(model.file.by_type("IfcDoor")[2], "Pset_DoorCommon", IsExternal=True)
    return model.file.to_string()


def outcome(path, text):
    path.write_text(text)
    try:
        return PlanReader().read([path])
    except evac.InputError as error:
        return error


@pytest.mark.parametrize("seed", range(3))
def test_a_mutated_model_is_read_or_refused(tmp_path, seed):
    text = sample(seed)
    found = [outcome(tmp_path / "a.ifc", mutated(text, (seed, k))) for k in range(4)]
    assert all(each.problems if isinstance(each, Exception) else each.floors for each in found)


def test_a_model_that_crashes_the_mesher_is_refused(tmp_path):
    model = annex()
    placement = model.find("Shell").ObjectPlacement
    placement.PlacementRelTo = placement
    found = outcome(tmp_path / "a.ifc", model.file.to_string())
    assert isinstance(found, evac.InputError) or found.doubts


@pytest.mark.parametrize(
    ("written", "instead"),
    [(r"'IFC4X3_ADD2'", "'IFC4X3'"), (r"'IFC4X3_ADD2'", "'IFC4X1'"), (r"(?<=[(,])\$", "*")],
)
def test_what_exporters_write_against_the_standard_is_read(tmp_path, written, instead):
    text = annex(schema="IFC4X3", **anywhere(instead)).file.to_string()
    header, data = text.split("DATA;")
    spoilt = (
        re.sub(written, instead, text)
        if "IFC" in written
        else f"{header}DATA;{re.sub(written, instead, data)}"
    )
    assert spoilt != text
    assert outcome(tmp_path / "a.ifc", spoilt).floors == outcome(tmp_path / "a.ifc", text).floors

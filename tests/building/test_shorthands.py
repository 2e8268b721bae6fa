import numpy as np
import openpyxl
import pytest
import shapely
from shapely import affinity

import evac
from evac.building.schedule import read_schedule
from evac.building.writer import dump

HOTEL = """
floors:
  - name: ground
    walkable: {box: [0, 0, 20, 10]}
    walls: [[[12, 0], [12, 10]]]
    doors: {centre: [12.1, 2], width: 1}
    rooms:
      - {name: bed 1, area: {box: [0, 0, 4, 5]}}
      - {name: bed 2, area: {box: [4, 0, 8, 5]}}
      - {name: Café, area: {box: [0, 5, 8, 10]}}
      - {name: 101, area: {box: [8, 5, 12, 10]}}
  - {name: first, like: ground, exits: [{name: out, centre: [20, 2], width: 1.2}]}
stairs:
  - {kind: dog-leg, floors: [ground, first], position: [15, 5], width: 1.2}
people:
"""


def counts(tmp_path, group):
    (tmp_path / "b.yaml").write_text(HOTEL + f"  - {group}", "utf-8")
    scenario = evac.load(tmp_path / "b.yaml")
    (tmp_path / "again.yaml").write_text(dump(scenario), "utf-8")
    assert evac.load(tmp_path / "again.yaml") == scenario
    table = evac.Simulation(scenario).result().table
    return [
        int(
            (
                shapely.contains_xy(room.area, table["x"], table["y"])
                & (table["floor"] == floor.name)
            ).sum()
        )
        for floor in scenario.building.floors
        for room in floor.rooms
    ]


@pytest.mark.parametrize("seed", range(6))
def test_doors_and_stairs_are_placed_at_any_angle(seed):
    rng = np.random.default_rng(seed)
    angle, width = rng.uniform(0, 270), rng.uniform(0.9, 1.6)

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0))

    def point(x, y):
        return turned(shapely.Point(x, y)).coords[0]

    ground = {"name": "0", "walkable": turned(shapely.box(0, 0, 14, 12))}
    ground["exits"] = [{"centre": point(13.8, 3), "width": width}]
    stair = {"kind": ["straight", "dog-leg"][seed % 2], "turn": ["left", "right"][seed // 3]}
    stair |= {
        "floors": ["0", "1", "2"],
        "position": point(6, 3),
        "width": width,
        "direction": angle + 90,
    }
    floors = [ground, {"name": "1", "like": "0"}, {"name": "2", "like": "0"}]
    scenario = evac.Scenario(floors=floors, stairs=[stair], people=[{"floor": "2", "count": 5}])
    expected = turned(shapely.LineString([(14, 3 - width / 2), (14, 3 + width / 2)]))
    assert scenario.building.floors[0].exits[0].line.hausdorff_distance(expected) < 1e-5
    summary = evac.simulate(scenario).summary
    assert summary["evacuated"] == 5 and not summary["doubts"]


@pytest.mark.parametrize(
    ("group", "expected"),
    [
        ("{floor: [ground, first], room: bed *, count: 2}", [2, 2, 0, 0, 2, 2, 0, 0]),
        ("{floor: first, room: [Café, bed 2], count: 3}", [0, 0, 0, 0, 0, 3, 3, 0]),
        ("{room: {ground/bed 1: 4, first/101: 1}}", [4, 0, 0, 0, 0, 0, 0, 1]),
        ("{floor: first, room: {bed 1: 4, bed *: 2, '*': 1}}", [0, 0, 0, 0, 4, 2, 1, 1]),
        ("{floor: [ground, first], room: {first/bed 1: 4, bed 1: 2}}", [2, 0, 0, 0, 4, 0, 0, 0]),
    ],
)
def test_rooms_are_chosen_by_pattern_list_or_count(tmp_path, group, expected):
    assert counts(tmp_path, group) == expected


@pytest.mark.parametrize(
    "saved",
    [
        "floor,room,people\nground,bed 1,2\nground,Café,12\nfirst,101,1\n".encode(),
        "Level;Room name;Area;Occupants\r\n"
        "ground;Bed 1;20,0;2,0\r\n;café ;40;12\r\n;;;\r\nfirst;101;9;1\r\nTotal;;;15\r\n".encode(
            "cp1252"
        ),
        "Floor,Room,Door count,Occupants\nTotal,,,15\nground,bed 1,1,2\n,Café,3,12\n"
        ",Subtotal,4,14\n\nPeople,Room,Level\n1,101,first\n1,Subtotal,\n15.0,Grand total,".encode(),
        "sep=;\nSchedule of rooms\n\nRoom;Floor;No. of people\n"
        '"bed 1";ground;2\nCafé;ground;12\n101;first;1'.encode("utf-8-sig"),
        "FLOOR\tROOM\tHEAD COUNT\nground\tbed 1\t2\nground\tCafé\t12.0\nfirst\t101\t1\n".encode(
            "utf-16"
        ),
    ],
)
def test_a_schedule_is_read_as_spreadsheets_save_it(tmp_path, saved):
    (tmp_path / "rooms.csv").write_bytes(saved)
    assert counts(tmp_path, "{schedule: rooms.csv}") == [2, 0, 12, 0, 0, 0, 0, 1]


def test_a_schedule_is_read_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        [],
        ["Floor", "Room", "People"],
        ["ground", "bed 1", 2],
        [None, "Café", 12.0],
        ["first", 101, 1],
    ):
        sheet.append([None, *row])
    book.save(tmp_path / "rooms.xlsx")
    assert counts(tmp_path, "{schedule: rooms.xlsx}") == [2, 0, 12, 0, 0, 0, 0, 1]


def test_a_room_with_a_note_is_not_taken_for_headings(tmp_path):
    file = tmp_path / "rooms.csv"
    file.write_text("Room,Count,Note\nRoom\xa01,3,young people\nRoom 2,4,", "utf-8")
    assert read_schedule(file) == {"Room 1": 3, "Room 2": 4}


def test_every_sheet_that_can_be_seen_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"old": [["hall", 9]], "a": [[1.1, 2], [7, 3]], "b": [["bar", 4]]}.items():
        sheet = book.create_sheet(title)
        for row in (["Room", "People"], *rows):
            sheet.append(row)
    book["old"].sheet_state = "hidden"
    book["a"]["A2"].number_format, book["a"]["A3"].number_format = "0.00", "000"
    book.save(tmp_path / "rooms.xlsx")
    assert read_schedule(tmp_path / "rooms.xlsx") == {"1.10": 2, "007": 3, "bar": 4}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("room,people\nbed 1,2", "several floors have a room 'bed 1'"),
        ("floor,room,people\nground,bed 9,2", "no room.* called 'ground/bed 9'"),
        ("floor,room,people\nground,bed 1,two", "rooms.csv: row 2: 'two' is not a number"),
        ("floor,room,people\nground,bed 1,", "row 2: there is no count"),
        ("floor,room,people\nground,bed 1,1\nground,bed 1,1", "row 3: .* listed twice"),
        ("a,b\n1,2", "expected the headings"),
        ("room,door count\nCafé,2", "expected the headings"),
        ("room,people by day,people by night\nCafé,2,9", "'people by day' or 'people by night'"),
        ("room,people,,room,people\nCafé,2,,101,9", "row 1: the head count may be"),
        ("floor,room,people\nground,Café,2\nTotal,,9", "row 3: .* do not add up to 9"),
        ("floor,room,people\nground,Café,2\nground,Total care,5", "If it is a room"),
    ],
)
def test_a_faulty_schedule_is_refused(tmp_path, text, words):
    (tmp_path / "rooms.csv").write_text(text, "utf-8")
    with pytest.raises(evac.InputError, match=words):
        counts(tmp_path, "{schedule: rooms.csv}")

# The plan is in longitude and latitude. Amendments are in metres east and north of its origin.
name: A library from a map
plan:
  file: geojson_floors.geojson
  origin: [2.17, 48.7]
  ignore: [label]
floors:
  - name: "0"
    exits:
      - {name: garden door, line: [[0, 2], [0, 3.2]]}
people:
  - {floor: "0", room: hall, count: 30}
  - {floor: "1", room: reading room, count: 30}

# Run it again with --route quickest: the two doors then share the crowd, and the hall clears sooner.
name: A hall with two doors
floors:
  - name: hall
    walkable: {box: [0, 0, 16, 10]}
    exits:
      - {name: west, line: [[0, 4.5], [0, 5.5]]}
      - {name: east, line: [[16, 4.5], [16, 5.5]]}
people: {count: 100, area: {box: [3, 1, 11, 9]}}
settings: {route: herding}

# Run it again with --behaviour shortest-path: people then walk shoulder to shoulder.
name: A bend in a corridor
floors:
  - name: corridor
    walkable: [{box: [0, 0, 16, 4]}, {box: [12, 0, 16, 14]}]
    exits: {name: end, line: [[12, 14], [16, 14]]}
people: {count: 50, area: {box: [0, 0, 8, 4]}}
settings: {behaviour: social-force}

# Run it again with --behaviour shortest-path, and compare max_force in people.csv.
name: A crowd at one door
floors:
  - name: hall
    walkable: {box: [0, 0, 10, 10]}
    exits: {name: door, line: [[10, 4.3], [10, 5.7]]}
people: {count: 150}
settings: {behaviour: cautious}

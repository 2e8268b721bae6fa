# Run it again with --behaviour orderly: the quick then leave their slowest member far behind.
name: Three families in a gallery
floors:
  - name: gallery
    walkable: {box: [0, 0, 40, 9]}
    exits: {name: east, line: [[40, 3], [40, 6]]}
people:
  - {name: first, count: 5, area: {circle: [3, 2, 1.2]}, speed: &speed {uniform: [0.6, 1.7]}}
  - {name: second, count: 5, area: {circle: [5, 7, 1.2]}, speed: *speed}
  - {name: third, count: 5, area: {circle: [12, 4, 1.2]}, speed: *speed}
settings: {behaviour: together}

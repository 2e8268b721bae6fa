# Run it again with --behaviour orderly: the walkers then work their way through the onlookers.
name: Onlookers in a concourse
floors:
  - name: concourse
    walkable: {box: [0, 0, 30, 12]}
    exits: {name: east, line: [[30, 4.5], [30, 7.5]]}
people:
  - {name: walkers, count: 12, area: {box: [0, 4, 4, 8]}, speed: 1.3}
  - {name: onlookers, count: 60, area: {circle: [14, 6, 2.2]}, premovement: 60, behaviour: orderly}
settings: {behaviour: skirting}

# A room with five obstacles between the crowd and the door, to show the distance field.
format: 1
name: Five obstacles

floors:
  - name: ground
    walkable:
      - box: [0, 0, 24, 16]
    obstacles:
      - box: [9, 10, 10.5, 14]
      - box: [9, 2, 11.5, 5]
      - circle: [13, 8, 1.4]
      - polygon: [[16, 10.5], [19.5, 12], [16.5, 14]]
      - polygon: [[17, 3], [18, 2.5], [20, 6.5], [19, 7]]
    exits:
      - {name: door, line: [[24, 7.1], [24, 8.9]]}

people:
  - name: crowd
    count: 200
    area: {box: [0, 0, 8, 16]}

# Guests who would sleep for ten minutes after the alarm, and a warden who wakes them room by room.
name: A hostel with a warden
floors:
  - name: ground
    walkable: {box: [0, 0, 16, 7]}
    walls:
      - line: [[0, 2], [16, 2]]
      - line: [[4, 2], [4, 7]]
      - line: [[8, 2], [8, 7]]
      - line: [[12, 2], [12, 7]]
    doors:
      - line: [[2.6, 2], [3.5, 2]]
      - line: [[6.6, 2], [7.5, 2]]
      - line: [[10.6, 2], [11.5, 2]]
      - line: [[14.6, 2], [15.5, 2]]
    rooms:
      - {name: office, area: {box: [0, 2, 4, 7]}}
      - {name: north, area: {box: [4, 2, 8, 7]}}
      - {name: middle, area: {box: [8, 2, 12, 7]}}
      - {name: far, area: {box: [12, 2, 16, 7]}}
    exits:
      - {name: street, line: [[0, 0.4], [0, 1.6]]}
people:
  - {name: wardens, room: office, count: 1, premovement: 10}
  - {name: guests, room: [north, middle, far], count: 4, premovement: 600}
features:
  - {name: warden, group: wardens, rooms: [ground/far, ground/middle, ground/north]}

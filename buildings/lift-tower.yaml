# The example tower with four lifts that may be used in a fire, and an alarm in three phases.
format: 1
name: Tower with lifts

floors:
  - name: lobby
    elevation: 0
    walkable:
      - box: [0, 0, 32, 28]
    obstacles:
      - box: [13.2, 10, 18.8, 18]   # the core
    walls:
      - {line: [[13.2, 10], [9.7, 10], [9.7, 18], [13.2, 18]], thickness: 0.2}
      - {line: [[18.8, 10], [22.3, 10], [22.3, 18], [18.8, 18]], thickness: 0.2}
    doors:   # wider than those above, since each takes a whole stair's flow
      - {name: west stair, line: [[10.6, 10], [12.4, 10]]}
      - {name: east stair, line: [[19.6, 18], [21.4, 18]]}
    exits:
      - {name: south street, line: [[10, 0], [13, 0]]}
      - {name: north street, line: [[19, 28], [22, 28]]}
  - name: 1
    elevation: 3.6
    like: lobby
    doors:   # a key given here replaces the copied one
      - {name: west stair, line: [[11, 10], [12, 10]]}
      - {name: east stair, line: [[20, 18], [21, 18]]}
  - {name: 2, elevation: 7.2, like: 1}
  - {name: 3, elevation: 10.8, like: 1}
  - {name: 4, elevation: 14.4, like: 1}
  - {name: 5, elevation: 18, like: 1}
  - {name: 6, elevation: 21.6, like: 1}
  - {name: 7, elevation: 25.2, like: 1}
  - {name: 8, elevation: 28.8, like: 1}
  - {name: 9, elevation: 32.4, like: 1}
  - {name: 10, elevation: 36, like: 1}
  - {name: 11, elevation: 39.6, like: 1}
  - {name: 12, elevation: 43.2, like: 1}
  - {name: 13, elevation: 46.8, like: 1}
  - {name: 14, elevation: 50.4, like: 1}
  - {name: 15, elevation: 54, like: 1}
  - {name: 16, elevation: 57.6, like: 1}
  - {name: 17, elevation: 61.2, like: 1}
  - {name: 18, elevation: 64.8, like: 1}
  - {name: 19, elevation: 68.4, like: 1}

stairs:
  - name: west
    floors: &all [lobby, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
    flights:
      - {bottom: [[9.8, 13], [11.4, 13]], top: [[9.8, 16.2], [11.4, 16.2]]}
      - {bottom: [[11.6, 16.2], [13.2, 16.2]], top: [[11.6, 13], [13.2, 13]]}
    landings:
      - box: [9.8, 16.2, 13.2, 17.9]
  - name: east
    floors: *all
    flights:
      - {bottom: [[20.6, 15], [22.2, 15]], top: [[20.6, 11.8], [22.2, 11.8]]}
      - {bottom: [[18.8, 11.8], [20.4, 11.8]], top: [[18.8, 15], [20.4, 15]]}
    landings:
      - box: [18.8, 10.1, 22.2, 11.8]

lifts:   # two cars open to the south of the core, and two to the north
  - name: south 1
    floors: *all
    car: {box: [13.6, 10.2, 15.7, 11.9]}
    door: [[14.05, 10.2], [15.25, 10.2]]
    capacity: 16
    speed: 2.5
    start: 60   # once they have been recalled and taken over
    bank: south
  - {name: south 2, floors: *all, car: {box: [16.3, 10.2, 18.4, 11.9]}, door: [[16.75, 10.2], [17.95, 10.2]],
     capacity: 16, speed: 2.5, start: 60, bank: south}
  - {name: north 1, floors: *all, car: {box: [13.6, 16.1, 15.7, 17.8]}, door: [[14.05, 17.8], [15.25, 17.8]],
     capacity: 16, speed: 2.5, start: 60, bank: north}
  - {name: north 2, floors: *all, car: {box: [16.3, 16.1, 18.4, 17.8]}, door: [[16.75, 17.8], [17.95, 17.8]],
     capacity: 16, speed: 2.5, start: 60, bank: north}

people:   # the fire is on floor 15
  - name: fire floors
    floor: [14, 15, 16]
    count: 100   # on each floor
    premovement: &delay {lognormal: {mean: 60, sd: 35}, max: 240}
    uses: &any [west, east, south, north]   # two stairs, and two banks of lifts
  - {name: above, floor: [17, 18, 19], count: 100, alarm: 60, premovement: *delay, uses: *any}
  - name: below
    floor: [lobby, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]
    count: 100
    alarm: 120
    premovement: *delay
    uses: *any

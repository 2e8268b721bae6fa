# Twenty storeys of open-plan offices round a core with two stairs.
format: 1
name: Twenty-storey tower

floors:
  - name: lobby
    elevation: 0
    walkable:
      - box: [0, 0, 32, 28]
    obstacles:
      - box: [13.2, 10, 18.8, 18]   # lifts and shafts
    walls:
      - {line: [[13.2, 10], [9.7, 10], [9.7, 18], [13.2, 18]], thickness: 0.2}
      - {line: [[18.8, 10], [22.3, 10], [22.3, 18], [18.8, 18]], thickness: 0.2}
    doors:   # wider than those above, since each takes a whole stair's flow
      - {name: west stair, line: [[10.6, 10], [12.4, 10]]}
      - {name: east stair, line: [[19.6, 18], [21.4, 18]]}
    exits:
      - {name: south, line: [[10, 0], [13, 0]]}
      - {name: north, line: [[19, 28], [22, 28]]}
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

people:
  - name: staff
    floor: *all
    count: 100   # on each floor
    premovement: {lognormal: {mean: 60, sd: 35}, max: 240}

# A school with a sports hall in its basement: some go up to get out, and some down.
format: 1
name: School with a basement

floors:
  - name: basement
    elevation: -3.6
    walkable:
      - box: [0, 0, 40, 18]
    walls:
      - line: [[4, 0], [4, 18]]
      - line: [[36, 0], [36, 18]]
      - line: [[26, 0], [26, 18]]
    doors:
      - {name: hall west, line: [[4, 8.1], [4, 9.9]]}
      - {name: hall east, line: [[26, 8.1], [26, 9.9]]}
      - {name: workshop, line: [[36, 8.4], [36, 9.6]]}
    rooms:
      - {name: sports hall, area: {box: [4, 0, 26, 18]}}
      - {name: workshop, area: {box: [26, 0, 36, 18]}}

  - name: ground
    elevation: 0
    walkable:
      - box: [0, 0, 40, 18]
    walls:
      # Four classrooms on each side of a corridor, and a stair hall at each end.
      - line: [[4, 0], [4, 7.6], [36, 7.6], [36, 0]]
      - line: [[4, 18], [4, 10.4], [36, 10.4], [36, 18]]
      - line: [[12, 0], [12, 7.6]]
      - line: [[20, 0], [20, 7.6]]
      - line: [[28, 0], [28, 7.6]]
      - line: [[12, 10.4], [12, 18]]
      - line: [[20, 10.4], [20, 18]]
      - line: [[28, 10.4], [28, 18]]
    doors:
      - {name: class 1, line: [[10.4, 7.6], [11.4, 7.6]]}
      - {name: class 2, line: [[18.4, 7.6], [19.4, 7.6]]}
      - {name: class 3, line: [[20.6, 7.6], [21.6, 7.6]]}
      - {name: class 4, line: [[28.6, 7.6], [29.6, 7.6]]}
      - {name: class 5, line: [[4.6, 10.4], [5.6, 10.4]]}
      - {name: class 6, line: [[12.6, 10.4], [13.6, 10.4]]}
      - {name: class 7, line: [[26.4, 10.4], [27.4, 10.4]]}
      - {name: class 8, line: [[34.4, 10.4], [35.4, 10.4]]}
    exits:
      - {name: playground, line: [[1, 0], [3, 0]]}
      - {name: street, line: [[37, 0], [39, 0]]}
    rooms:
      - {name: classrooms, area: [{box: [4, 0, 36, 7.6]}, {box: [4, 10.4, 36, 18]}]}

  - {name: first, elevation: 3.6, like: ground}

stairs:
  - name: west
    floors: [basement, ground, first]
    flights:
      - {bottom: [[0, 13], [1.8, 13]], top: [[0, 16.1], [1.8, 16.1]]}
      - {bottom: [[2.15, 16.1], [3.95, 16.1]], top: [[2.15, 13], [3.95, 13]]}
    landings:
      - box: [0, 16.1, 3.95, 18]
  - name: east
    floors: [basement, ground, first]
    flights:
      - {bottom: [[38.2, 13], [40, 13]], top: [[38.2, 16.1], [40, 16.1]]}
      - {bottom: [[36.05, 16.1], [37.85, 16.1]], top: [[36.05, 13], [37.85, 13]]}
    landings:
      - box: [36.05, 16.1, 40, 18]

people:
  - name: pupils
    floor: [ground, first]
    room: classrooms
    density: 0.42   # persons/m²
    speed: {normal: {mean: 1.2, sd: 0.22}, min: 0.6, max: 1.8}
    radius: {uniform: [0.16, 0.19]}
    premovement: {uniform: [10, 30]}
  - name: sports class
    floor: basement
    room: sports hall
    count: 60
    radius: {uniform: [0.16, 0.19]}
    premovement: {uniform: [20, 45]}
  - name: workshop
    floor: basement
    room: workshop
    count: 18
    premovement: {uniform: [30, 60]}   # machines are switched off first

# A care home at night. Staff take the residents who cannot walk down the stair in evacuation chairs.
format: 1
name: Care home

floors:
  - name: ground
    elevation: 0
    walkable:
      - box: [0, 0, 30, 12]
    walls:
      - {line: [[0, 5], [24, 5]], thickness: 0.15}   # the corridor lies between these two
      - {line: [[0, 7], [24, 7]], thickness: 0.15}
      - {line: [[24, 0], [24, 12]], thickness: 0.2}  # the stair's lobby is beyond this
      - [[4, 0], [4, 5]]
      - [[4, 7], [4, 12]]
      - [[8, 0], [8, 5]]
      - [[8, 7], [8, 12]]
      - [[12, 0], [12, 5]]
      - [[12, 7], [12, 12]]
      - [[16, 0], [16, 5]]
      - [[16, 7], [16, 12]]
      - [[20, 0], [20, 5]]
      - [[20, 7], [20, 12]]
    doors:
      - {name: lobby, line: [[24, 5.3], [24, 6.7]]}
      - {name: bed 1, line: [[0.5, 5], [1.5, 5]]}
      - {name: bed 7, line: [[0.5, 7], [1.5, 7]]}
      - {name: bed 2, line: [[4.5, 5], [5.5, 5]]}
      - {name: bed 8, line: [[4.5, 7], [5.5, 7]]}
      - {name: bed 3, line: [[8.5, 5], [9.5, 5]]}
      - {name: bed 9, line: [[8.5, 7], [9.5, 7]]}
      - {name: bed 4, line: [[12.5, 5], [13.5, 5]]}
      - {name: bed 10, line: [[12.5, 7], [13.5, 7]]}
      - {name: bed 5, line: [[16.5, 5], [17.5, 5]]}
      - {name: bed 11, line: [[16.5, 7], [17.5, 7]]}
      - {name: bed 6, line: [[20.5, 5], [21.5, 5]]}
      - {name: bed 12, line: [[20.5, 7], [21.5, 7]]}
    exits:
      - {name: garden, line: [[0, 5.4], [0, 6.6]]}
      - {name: front, line: [[30, 5.2], [30, 6.8]]}
  - name: first
    elevation: 3
    like: ground
    refuges:
      - {name: lobby, area: {box: [26, 0, 30, 3.5]}}

stairs:
  - name: main
    floors: [ground, first]
    flights:
      - {bottom: [[25, 8], [26.4, 8]], top: [[25, 10.4], [26.4, 10.4]]}
      - {bottom: [[26.6, 10.4], [28, 10.4]], top: [[26.6, 8], [28, 8]]}
    landings:
      - box: [25, 10.4, 28, 11.9]

people:
  - name: staff
    floor: ground
    positions: [[26, 1], [27, 1], [28, 1], [29, 1]]
    premovement: {uniform: [15, 30]}
  - name: in bed
    floor: [ground, first]
    positions: [[2.5, 2], [6.5, 2], [10.5, 2], [14.5, 2], [18.5, 2], [22.5, 2]]
    profile: wheelchair
    helped_by: {group: staff, helpers: 2, preparation: 45}
  - name: walking
    floor: [ground, first]
    positions: [[2.5, 10], [6.5, 10], [10.5, 10], [14.5, 10]]
    profile: reduced-mobility
    premovement: {uniform: [60, 240]}
    knows: [front]
  - name: own wheelchair   # upstairs, these two go to the refuge
    floor: [ground, first]
    positions: [[18.5, 10], [22.5, 10]]
    profile: wheelchair
    premovement: {uniform: [120, 240]}

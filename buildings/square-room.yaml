# The first example in Maury and Venel's paper: a thousand people and one door.
# The paper gives no dimensions. Run it with --behaviour shortest-path to see its arches.
format: 1
name: Square room

floors:
  - name: ground
    walkable:
      - box: [0, 0, 20, 20]
    exits:
      - {name: door, line: [[20, 9], [20, 11]]}   # on the floor's edge, which it opens

people:
  - name: crowd
    count: 1000
    speed: 1.34
    radius: {uniform: [0.18, 0.22]}   # equal disks would settle into a crystal

# yaml-language-server: $schema=map.schema.json
#
# The floor: a ring with a spur for each station and parking place, so that a vehicle that
# loads or waits is in nobody's way. `shopfleet import-map` converts a map that you have.
#
#              lathe    mill    drill
#                |       |       |
#        in --- nw ----- n ----- ne
#                |       v       |
#       out --- sw ----- s ----- se
#                |       |       |
#              park1   park2   park3

nodes:             # name: [x, y] in metres
  nw: [0, 4]
  n: [4, 4]
  ne: [8, 4]
  sw: [0, 0]
  s: [4, 0]
  se: [8, 0]
  in: [-2, 4]
  out: [-2, 0]
  lathe: [0, 6]
  mill: [4, 6]
  drill: [8, 6]
  park1: [0, -2]
  park2: [4, -2]
  park3: [8, -2]

lanes:             # straight, and two-way unless said
  - [nw, n]
  - [n, ne]
  - [ne, se]
  - [se, s]
  - [s, sw]
  - [sw, nw]
  - {from: n, to: s, one_way: true, speed: 0.5}   # a speed limit in m/s
  - [nw, in]
  - [sw, out]
  - [nw, lathe]
  - [n, mill]
  - [ne, drill]
  - [sw, park1]
  - [s, park2]
  - [se, park3]

# yaml-language-server: $schema=map.schema.json
#
# The floor: a ring with a spur for each station, parking place and charger, so that a vehicle
# that loads, waits or charges is in nobody's way. The lane from n to s is too narrow for the tug.
#
#              lathe    mill    press
#                |       |       |
#        in --- nw ----- n ----- ne --- store
#                |       :       |
#       out --- sw ----- s ----- se --- charger
#                |       |       |
#              park1   park2   park3

nodes:             # name: [x, y] in metres
  nw: [0, 5]
  n: [5, 5]
  ne: [10, 5]
  sw: [0, 0]
  s: [5, 0]
  se: [10, 0]
  in: [-2, 5]
  out: [-2, 0]
  store: [12, 5]
  charger: [12, 0]
  lathe: [0, 7]
  mill: [5, 7]
  press: [10, 7]
  park1: [0, -2]
  park2: [5, -2]
  park3: [10, -2]

lanes:             # straight, and two-way unless said
  - [nw, n]
  - [n, ne]
  - [ne, se]
  - [se, s]
  - [s, sw]
  - [sw, nw]
  - {from: n, to: s, vehicles: [agv1, agv2]}   # only these may use it
  - [nw, in]
  - [sw, out]
  - [ne, store]
  - [se, charger]
  - [nw, lathe]
  - [n, mill]
  - [ne, press]
  - [sw, park1]
  - [s, park2]
  - [se, park3]

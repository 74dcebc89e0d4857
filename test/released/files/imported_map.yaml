# Imported from the Open-RMF nav graph nav_graph.yaml.
# 4 nodes and 3 lanes: 2 one-way, 1 with a speed limit.
# Stations, for the shop file:
#   crane: dock
#   cabin: cabin
# Parking places, for homes:
#   v1
# Not carried over: lifts:
#   goods_lift
# Not carried over: doors, which nothing will open:
#   gate
# Not carried over: levels other than ground (choose one with --level):
#   attic
nodes:
  dock: [0, 0]
  ground_v1: [4, 0]
  v1: [4, 3]
  cabin: [0, 3]
lanes:
  - [dock, ground_v1]
  - {from: ground_v1, to: v1, one_way: true, speed: 0.5}
  - {from: v1, to: cabin, one_way: true}

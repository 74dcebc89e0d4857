# yaml-language-server: $schema=shop.schema.json
#
# A shop: its stations, vehicles and jobs. Units are metres, seconds and radians.
#
#   shopfleet check shop.yaml --draw map.png
#   shopfleet plan shop.yaml --report plan.html
#   shopfleet simulate shop.yaml --events events.yaml

map: map.yaml          # relative to this file

stations:              # station: the map node where a vehicle stands to serve it
  IN: in
  OUT: out
  Lathe: lathe
  Mill: mill
  Drill: drill
load_station: IN       # where every part waits at the start
unload_station: OUT    # where finished parts go; without it a job ends with its last operation

fleet:
  speed: 1.0           # m/s
  radius: 0.3          # of a disc that holds a vehicle and its load
  margin: 0.1          # further clearance, for tracking error
  acceleration: 0.8    # m/s^2
  turn_rate: 1.5       # rad/s
  load_time: 2
  unload_time: 2

vehicles:              # each name is a ROS namespace: letters, digits and _
  agv1: {home: park1}  # the node where it stands at the start
  agv2: {home: park2}
  agv3: {home: park3}

# Each job lists its operations in order. An operation maps the machines that can do it to seconds.
# To keep the jobs in a spreadsheet, replace this section with `jobs: jobs.csv`.
jobs:
  shaft: [{Lathe: 30}, {Mill: 20}]
  flange: [{Lathe: 15}, {Drill: 10, Mill: 14}]   # the planner picks Drill or Mill
  bracket: [{Mill: 25}, {Drill: 12}]
  cover:
    operations: [{Drill: 18}]
    release: 20        # not picked up before this time

# machines:
#   Mill: {maintenance: [[100, 160]]}   # no operation from 100 s to 160 s

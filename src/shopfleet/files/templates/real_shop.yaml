# yaml-language-server: $schema=shop.schema.json
#
# A shop with setups, due dates, little room, transport orders, a mixed fleet and batteries.
# Each of these is optional. Units are metres, seconds and radians.
#
#   shopfleet check shop.yaml --draw map.png
#   shopfleet plan shop.yaml --report plan.html
#   shopfleet simulate shop.yaml --events events.yaml

map: map.yaml          # relative to this file

stations:              # station: the map node where a vehicle stands to serve it
  IN: in
  OUT: out
  Store: store
  Lathe: lathe
  Mill: mill
  Press: press
load_station: IN       # where a part waits at the start, unless its job has `from`
unload_station: OUT    # where it goes at the end, unless its job has `to`
chargers: [charger]    # map nodes, which all vehicles share

fleet:                 # holds for each vehicle that does not say otherwise
  speed: 1.0
  radius: 0.3
  margin: 0.1
  acceleration: 0.8
  turn_rate: 1.5
  load_time: 2
  unload_time: 2
  battery:             # far smaller than a real one, so that this short run has to charge
    driving: 600       # seconds from full to empty while it drives
    standing: 6000     # and while it stands
    charging: 120      # seconds from empty to full
    reserve: 0.15      # no plan goes below this share

vehicles:
  agv1: {home: park1, charge: 0.3}   # the share of a full battery at the start
  agv2: {home: park2}
  tug: {home: park3, speed: 0.6, radius: 0.5, load_time: 5, unload_time: 5}

machines:
  Lathe:
    setup:             # seconds from one family to the next; 0 if not listed
      steel: {brass: 30}
      brass: {steel: 15}
    capacity: 2        # room for the part in work and one more
  Mill:
    setup: 10          # for any change of family
    capacity: 1

# The planner minimises the makespan, plus this for each second that a job is past its `due`.
tardiness_cost: 10

# To keep the jobs in a spreadsheet, replace this section with `jobs: jobs.csv`.
jobs:
  shaft: {operations: [{Lathe: 30}, {Mill: 20}], family: steel}
  axle: {operations: [{Lathe: 25}], family: steel, due: 180}
  bush: {operations: [{Lathe: 15}, {Mill: 10, Press: 14}], family: brass, due: 120}
  frame:
    operations: [{Press: 40}, {Mill: 25}]
    family: steel
    from: Store
    vehicles: [tug]    # too heavy for the others
  pallet: {from: Store, to: OUT, release: 30, due: 100}   # a transport order: no operations

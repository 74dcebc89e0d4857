"""Small files of each kind that the readers take, as text."""

import json

MAP = """\
nodes:
  a: [0, 0]
  b: [4, 0]
  c: [4, 3]
  d: [0, 3]
lanes:
  - [a, b]
  - {from: b, to: c, one_way: true, speed: 0.5}
  - [c, d]
  - [d, a]
"""

SHOP = """\
map: map.yaml
load_station: L/U
unload_station: L/U
stations: {L/U: a, M1: b, Fräse: c}
fleet: {speed: 1.0, radius: 0.3, margin: 0.1}
vehicles:
  agv1: {home: a}
  agv2: {home: d}
jobs:
  J1: [{M1: 8.5}, {M1: 10, Fräse: 14}]
  Größe: [{Fräse: 1250}]
"""

# Only the tug fits the lane to the store. The charger is in a bay, 4 m from a.
REAL_MAP = """\
nodes: {a: [0, 0], b: [4, 0], c: [4, 3], d: [0, 3], e: [14, 0], bay: [-4, 0]}
lanes:
  - [a, b]
  - [b, c]
  - [c, d]
  - [d, a]
  - [a, bay]
  - {from: b, to: e, vehicles: [tug, other_shops_agv]}
"""

REAL_SHOP = """\
map: map.yaml
load_station: L/U
unload_station: L/U
stations: {L/U: a, M1: b, M2: c, Store: e}
chargers: [bay]
tardiness_cost: 4
fleet: {speed: 1.0, radius: 0.3, battery: {driving: 100, standing: 900, charging: 60, reserve: 0.2}}
vehicles:
  agv1: {home: a}
  tug: {home: d, speed: 0.5, radius: 0.5, charge: 0.4}
machines:
  M1: {setup: {steel: {brass: 120}, brass: {steel: 60}}, capacity: 2}
  M2: {setup: 30}
jobs:
  J1: {operations: [{M1: 8}], family: steel, release: 30, due: 600, priority: 1, vehicles: [tug]}
  J2: {operations: [{M1: 5}, {M2: 5}], family: brass, to: null}
  T1: {from: Store, to: M1}
"""

REAL_TABLE = """\
job,operation,machine,time,family,release,due (min),priority,from,to,vehicles
J1,1,M1,8,steel,30,10,1,,,tug
J2,1,M1,5,brass,,,,,none,
,2,M2,5,,,,,,,
T1,,,,,,,,Store,M1,
"""

TABLE = """\
job,operation,machine,time
J1,1,M1,8.5
,2,M1,10
,2,Fräse,14
Größe,1,Fräse,1250
"""

RMF = """\
building_name: works
levels:
  ground:
    vertices:
      - [0, 0, {name: dock, pickup_dispenser: crane}]
      - [4, 0, {name: ''}]
      - [4, 3, {name: v1, is_charger: true}]
      - [0, 3, {name: cabin, lift: goods_lift}]
    lanes:
      - [0, 1, {speed_limit: 0.0}]
      - [1, 0, {}]
      - [1, 2, {speed_limit: 0.5, door_name: gate}]
      - [2, 3, {}]
  attic:
    vertices:
      - [0, 3, {name: ''}]
      - [9, 3, {name: store}]
    lanes:
      - [0, 1, {}]
"""


def _feature(shape, coordinates, **properties):
    return {"properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


NAV2 = json.dumps(
    {
        "type": "FeatureCollection",
        "features": [
            _feature("LineString", [[0, 0], [4, 0]], startid=0, endid=1),
            _feature("Point", [0, 0], id=0, operations={"beep": {}}),
            _feature("Point", [4, 0, 0], id=1.0),
            _feature("Point", [4, 3], id=2),
            _feature("LineString", [], startid=1, endid=0),
            _feature("LineString", [], startid=1, endid=2, metadata={"abs_speed_limit": 0.4}),
            _feature("LineString", [], startid=2, endid=1, metadata={"speed_limit": 25}),
            _feature("MultiLineString", [[[4, 3], [0, 3], [0, 0]]], startid=2, endid=0),
        ],
    },
    indent=1,
)

OPENTCS = """\
<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="works">
  <point name="P1" positionX="0" positionY="0" type="HALT_POSITION"/>
  <point name="P2" positionX="4000" positionY="-500" type="PARK_POSITION"/>
  <point name="P3" positionX="4000" positionY="3000" type="HALT_POSITION"/>
  <path sourcePoint="P1" destinationPoint="P2" maxVelocity="800" maxReverseVelocity="800"/>
  <path sourcePoint="P2" destinationPoint="P3" maxVelocity="0" maxReverseVelocity="300">
    <pathLayout connectionType="BEZIER"/>
  </path>
  <path sourcePoint="P3" destinationPoint="P1" maxVelocity="800" locked="true"/>
  <location name="Fräse 1"><link point="P3"/><link point="P1"/></location>
</model>
"""


def _node(name, x, y, level):
    return {"nodeId": name, "mapId": level, "nodePosition": {"x": x, "y": y}}


def _edge(start, end, *settings):
    return {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": settings}


LIF = json.dumps(
    {
        "layouts": [
            {
                "nodes": [_node("N1", 0, 0, "ground"), _node("N2", "4.5", 0, "ground")],
                "edges": [
                    _edge("N1", "N2", {"maxSpeed": "0.7"}, {"maxSpeed": 0.9}),
                    _edge("N2", "N3", {"trajectory": {"controlPoints": [{}, {}, {}]}}),
                    _edge("N2", "N9"),
                ],
                "stations": [{"stationId": "S1", "interactionNodeIds": ["N2"]}],
            },
            {"nodes": [_node("N3", 4.5, 3, "ground"), _node("N9", 4.5, 0, "attic")]},
        ]
    },
    indent=1,
)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_shop(folder, shop=SHOP, roadmap=MAP):
    write(folder, "map.yaml", roadmap)
    return write(folder, "shop.yaml", shop)

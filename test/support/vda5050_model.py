"""A VDA 5050 vehicle in virtual time, behind a link that delays and loses messages.

It does what the standard allows and the virtual AGV of vda-5050-lib does not: it needs time to
stop, counts a node as passed early, keeps every action state and sends no visualization. It
speaks 2.x or 3.0, takes a while to begin and end charging, may have a fork that moves it, and
may have a factsheet.
"""

import json
import math
import random
from datetime import datetime, timezone

from shopfleet.model.geometry import bearing, between, wrap
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.vehicle.drivers.vda5050.protocol.link import Received
from support.vda5050_schemas import check_schema

BRAKING_TIME = 0.3
HANDLING_TIME = 1.0
FORK_SPEED = 0.5
CHARGER_TIME = 2.0
PERCENT_A_SECOND = 0.1


class ModelVehicle:
    def __init__(self, version="2.1.0", loss=0.0, delay=0.0, seed=0, factsheet=None, fork=()):
        """`fork` lists the moves of each pick or drop, as (forwards, to the left) in metres."""
        self.version, self.factsheet, self.fork = version, factsheet, fork
        self.loss, self.delay = loss, delay
        self.time = 0.0
        self.place = (0.0, 0.0)
        self.heading = 0.0
        self.driven = 0.0
        self.state_interval = 30
        self.largest_state = self.most_actions = self.most_nodes = 0
        self.paused = False
        self.overrides = {}
        self.refuses = self.fails = False
        self.percent, self.charging, self.charger_fails = 80.0, False, False
        self.orders_while_charging = 0
        self._switches = []
        self.sent = []
        """By the agent: (time, topic, message)."""
        self.done = []
        self._third = version.startswith("3.")
        self._instant = {}
        self._random = random.Random(seed)
        self._down, self._up = [], []
        self._published, self._published_at = None, 0.0
        self.forget_order()

    def forget_order(self):
        self._order, self._last = ("", 0), {"nodeId": "", "sequenceId": 0}
        self._nodes, self._actions, self._errors, self._stops = [], {}, [], []
        self._goal, self._work, self._braking = None, None, 0.0
        self._way, self._reversed = [], set()

    def orders(self):
        return [message for _, topic, message in self.sent if topic == "order"]

    def instant_types(self):
        return [a["actionType"] for _, _, m in self.sent for a in m.get("actions", ())]

    def visualization(self):
        return json.dumps(self._measured()).encode()

    # The agent's link.

    def send(self, topic, text):
        message = json.loads(text)
        check_schema(topic, message)
        self.sent.append((self.time, topic, message))
        self._post(self._down, (topic, message))

    def receive(self):
        return self._arrived(self._up)

    def close(self):
        pass

    def inject(self, event):
        self._up.append((self.time, event))

    def _post(self, queue, item):
        if self._random.random() >= self.loss:
            queue.append((self.time + self._random.uniform(0, self.delay), item))

    def _arrived(self, queue):
        items = []
        while queue and queue[0][0] <= self.time:
            items.append(queue.pop(0)[1])
        return items

    # The vehicle.

    def tick(self):
        self.time += CONTROL_PERIOD
        for topic, message in self._arrived(self._down):
            self._published = None
            if topic == "order":
                self._on_order(message)
            for action in message.get("actions", ()):
                self._on_instant(action)
        self._stop()
        self._charge()
        if not (self.paused or self._blocked()):
            self._handle() if self._work and not self._goal else self._drive()
        self._publish()
        return self.time

    def _blocked(self):
        safety = self.overrides.get("safetyState", {})
        return safety.get("fieldViolation") or safety.get("eStop") == "AUTOACK"

    def _on_order(self, order):
        first, *rest = order["nodes"]
        self.orders_while_charging += self.charging
        if (order["orderId"], order["orderUpdateId"]) == self._order:
            return
        base = [node for node in self._nodes if node["released"]]
        if order["orderId"] == self._order[0]:
            stitch = base[-1] if base else self._last
            valid = all(first[key] == stitch[key] for key in ("nodeId", "sequenceId"))
        else:
            valid = (
                not self._nodes and not self._work and self._within(first) and self._faces(first)
            )
            base = [first]
        if self.refuses or self.charging or not valid:
            self._errors = [
                {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": "no"}
            ]
            return
        if order["orderId"] != self._order[0]:
            self._actions, self._reversed = {}, set()
        self._order, self._errors = (order["orderId"], order["orderUpdateId"]), []
        self._nodes = base + rest
        self._reversed |= {e["sequenceId"] + 1 for e in order["edges"] if e.get("orientation")}
        self.most_nodes = max(self.most_nodes, len(self._nodes))
        for action in (action for node in order["nodes"] for action in node["actions"]):
            self._set(action, "WAITING")

    def _on_instant(self, action):
        kind = action["actionType"]
        if kind == "factsheetRequest" and self.factsheet is not None:
            self._post(self._up, Received("factsheet", json.dumps(self.factsheet).encode()))
        if kind == "clearInstantActions":
            self._instant = {
                k: a for k, a in self._instant.items() if a["actionStatus"] == "RUNNING"
            }
        if kind in ("startCharging", "stopCharging"):
            self._set(action, "RUNNING")
            self._switches.append([action, CHARGER_TIME])
            return
        if kind not in ("startPause", "stopPause", "cancelOrder"):
            self._set(action, "FINISHED")
            return
        self._set(action, "RUNNING")
        if not self._stops and self._goal:
            self._braking = BRAKING_TIME
        self._stops.append(action)

    def _stop(self):
        self._braking -= CONTROL_PERIOD
        while self._stops and (self._braking <= 0 or not self._goal):
            action = self._stops.pop(0)
            kind, status = action["actionType"], "FINISHED"
            if kind == "cancelOrder":
                status = "FINISHED" if self._nodes or self._work else "FAILED"
                for state in self._actions.values():
                    if state["actionType"] in ("pick", "drop") and self._work:
                        state["actionStatus"] = "FAILED"
                self._nodes, self._work, self._way = [], None, []
            else:
                self.paused = kind == "startPause"
            self._goal = None
            self._set(action, status)

    def _charge(self):
        if self.paused:
            return
        if self.charging:
            self.percent = min(100.0, self.percent + PERCENT_A_SECOND * CONTROL_PERIOD)
            self.charging = self.percent < 100
        if self._switches:
            self._switches[0][1] -= CONTROL_PERIOD
            if self._switches[0][1] <= 0:
                action, _ = self._switches.pop(0)
                start = action["actionType"] == "startCharging"
                fails = self.charger_fails or (start and bool(self._nodes))
                self.charging = self.charging if fails else start
                self._set(action, "FAILED" if fails else "FINISHED")

    def _drive(self):
        if self._nodes and self._nodes[0]["released"]:
            node = self._nodes[0]
            self._goal = _xy(node)
            if self._within(node):
                self._last = self._nodes.pop(0)
                self._work = next(([a, HANDLING_TIME] for a in node["actions"]), None)
                if node["sequenceId"]:
                    self.heading = node["nodePosition"].get("theta", self.heading)
                if self._work:
                    self._way = self._fork_way()
            else:
                turn = math.pi if node["sequenceId"] in self._reversed else 0.0
                self.heading = wrap(bearing(self.place, self._goal) + turn)
        if self._goal:
            step = self._move(self._goal, speed=1.0)
            self.driven += step
            if step == 0 and not any(node["released"] for node in self._nodes):
                self._goal = None

    def _move(self, goal, speed):
        gap = math.dist(self.place, goal)
        step = min(gap, speed * CONTROL_PERIOD)
        self.place = between(self.place, goal, step / gap) if step < gap else goal
        return step

    def _within(self, node):
        deviation = node["nodePosition"].get("allowedDeviationXY")
        if deviation is None:
            deviation = 0.02
        elif self._third:
            deviation = min(deviation["a"], deviation["b"])
        return math.dist(self.place, _xy(node)) <= deviation

    def _faces(self, node):
        position = node["nodePosition"]
        error = abs(wrap(position.get("theta", self.heading) - self.heading))
        return error <= position.get("allowedDeviationTheta", 0.06)

    def _fork_way(self):
        (x, y), cos, sin = self._goal, math.cos(self.heading), math.sin(self.heading)
        way = []
        for ahead, left in self.fork:
            x, y = x + ahead * cos - left * sin, y + ahead * sin + left * cos
            way.append((x, y))
        return way

    def _handle(self):
        action = self._work[0]
        self._set(action, "RUNNING")
        if self._way:
            if self._move(self._way[0], FORK_SPEED) == 0:
                self._way.pop(0)
            return
        self._work[1] -= CONTROL_PERIOD
        if self._work[1] <= 0:
            self._work = None
            self._set(action, "FAILED" if self.fails else "FINISHED")
            self.done.append(action["actionType"])

    def _set(self, action, status):
        apart = self._third and action["actionType"] not in ("pick", "drop")
        (self._instant if apart else self._actions)[action["actionId"]] = {
            "actionId": action["actionId"],
            "actionType": action["actionType"],
            "actionStatus": status,
        }

    def _publish(self):
        state = {
            "orderId": self._order[0],
            "orderUpdateId": self._order[1],
            "lastNodeId": self._last["nodeId"],
            "lastNodeSequenceId": self._last["sequenceId"],
            "nodeStates": [
                {key: node[key] for key in ("nodeId", "sequenceId", "released")}
                for node in self._nodes
            ],
            "edgeStates": [],
            "actionStates": list(self._actions.values()),
            "errors": self._errors,
            "driving": bool(self._goal or self._way) and not (self.paused or self._blocked()),
            "paused": self.paused,
            "operatingMode": "AUTOMATIC",
        }
        if self._third:
            state["instantActionStates"] = list(self._instant.values())
            state["safetyState"] = {"activeEmergencyStop": "NONE", "fieldViolation": False}
            state["powerSupply"] = {"stateOfCharge": int(self.percent), "charging": self.charging}
        else:
            state["safetyState"] = {"eStop": "NONE", "fieldViolation": False}
            state["batteryState"] = {"batteryCharge": int(self.percent), "charging": self.charging}
        content = state | self.overrides
        if content == self._published and self.time - self._published_at < self.state_interval:
            return
        state = self._measured() | state
        check_schema("state", state)
        payload = json.dumps(state | self.overrides).encode()
        self._published, self._published_at = content, self.time
        self.largest_state = max(self.largest_state, len(payload))
        self.most_actions = max(self.most_actions, len(self._actions), len(self._instant))
        self._post(self._up, Received("state", payload))

    def _measured(self):
        x, y = self.place
        position = {"x": x, "y": y, "theta": self.heading, "mapId": "map"}
        header = {
            "headerId": 0,
            "timestamp": datetime.fromtimestamp(self.time, timezone.utc).isoformat(),
            "version": self.version,
            "manufacturer": "virtual",
            "serialNumber": "agv",
        }
        if self._third:
            return header | {"mobileRobotPosition": position | {"localized": True}}
        return header | {"agvPosition": position | {"positionInitialized": True}}


def _xy(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]

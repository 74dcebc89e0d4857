"""A VDA 5050 vehicle in virtual time, behind a link that delays and loses messages.

It does what the standard allows and the virtual AGV of vda-5050-lib does not: it needs time to
stop, counts a node as passed early, keeps every action state and sends no visualization.
"""

import json
import math
import random
from datetime import datetime, timezone

from shopfleet.model.geometry import between
from shopfleet.model.grants import CONTROL_PERIOD
from shopfleet.vehicle.drivers.vda5050.link import Received
from support.mqtt import check_schema

BRAKING_TIME = 0.3
HANDLING_TIME = 1.0


class ModelVehicle:
    def __init__(self, loss=0.0, delay=0.0, seed=0):
        self.loss, self.delay = loss, delay
        self.time = 0.0
        self.place = (0.0, 0.0)
        self.driven = 0.0
        self.paused = False
        self.overrides = {}
        self.refuses = self.fails = False
        self.sent = []
        """By the agent: (time, topic, message)."""
        self.done = []
        self._random = random.Random(seed)
        self._down, self._up = [], []
        self._published, self._published_at = None, 0.0
        self.forget_order()

    def forget_order(self):
        self._order, self._last = ("", 0), {"nodeId": "", "sequenceId": 0}
        self._nodes, self._actions, self._errors, self._stops = [], {}, [], []
        self._goal, self._work, self._braking = None, None, 0.0

    def orders(self):
        return [message for _, topic, message in self.sent if topic == "order"]

    def instant_types(self):
        return [a["actionType"] for _, _, m in self.sent for a in m.get("actions", ())]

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
        if not self.paused:
            self._handle() if self._work else self._drive()
        self._publish()
        return self.time

    def _on_order(self, order):
        first, *rest = order["nodes"]
        if (order["orderId"], order["orderUpdateId"]) == self._order:
            return
        base = [node for node in self._nodes if node["released"]]
        if order["orderId"] == self._order[0]:
            stitch = base[-1] if base else self._last
            valid = all(first[key] == stitch[key] for key in ("nodeId", "sequenceId"))
        else:
            valid = not self._nodes and not self._work and self._within(first)
            base = [first]
        if self.refuses or not valid:
            self._errors = [
                {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": "no"}
            ]
            return
        if order["orderId"] != self._order[0]:
            self._actions = {}
        self._order, self._errors = (order["orderId"], order["orderUpdateId"]), []
        self._nodes = base + rest
        for action in first["actions"]:
            self._set(action, "WAITING")

    def _on_instant(self, action):
        kind = action["actionType"]
        if kind == "stateRequest":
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
                self._nodes, self._work = [], None
            else:
                self.paused = kind == "startPause"
            self._goal = None
            self._set(action, status)

    def _drive(self):
        if self._nodes and self._nodes[0]["released"]:
            node = self._nodes[0]
            self._goal = _xy(node)
            if self._within(node):
                self._last = self._nodes.pop(0)
                self._work = next(([a, HANDLING_TIME] for a in node["actions"]), None)
        if self._goal:
            gap = math.dist(self.place, self._goal)
            step = min(gap, CONTROL_PERIOD)
            self.driven += step
            self.place = between(self.place, self._goal, step / gap) if step < gap else self._goal
            if gap == 0 and not any(node["released"] for node in self._nodes):
                self._goal = None

    def _within(self, node):
        return math.dist(self.place, _xy(node)) <= node["nodePosition"]["allowedDeviationXY"]

    def _handle(self):
        action = self._work[0]
        self._work[1] -= CONTROL_PERIOD
        self._set(action, "RUNNING")
        if self._work[1] <= 0:
            self._work = None
            self._set(action, "FAILED" if self.fails else "FINISHED")
            self.done.append(action["actionType"])

    def _set(self, action, status):
        self._actions[action["actionId"]] = {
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
            "nodeStates": self._nodes,
            "edgeStates": [],
            "actionStates": list(self._actions.values()),
            "errors": self._errors,
            "driving": self._goal is not None and not self.paused,
            "paused": self.paused,
            "operatingMode": "AUTOMATIC",
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
        } | self.overrides
        text = json.dumps(state)
        if text == self._published and self.time - self._published_at < 30:
            return
        self._published, self._published_at = text, self.time
        x, y = self.place
        position = {"x": x, "y": y, "theta": 0, "mapId": "map", "positionInitialized": True}
        measured = {
            "timestamp": datetime.fromtimestamp(self.time, timezone.utc).isoformat(),
            "agvPosition": position,
        }
        self._post(self._up, Received("state", json.dumps(measured | state).encode()))


def _xy(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]

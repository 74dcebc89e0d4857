"""A real broker on loopback, and the virtual AGVs of vda-5050-lib."""

import json
import os
import pwd
import socket
import subprocess
import threading
import time
from dataclasses import replace
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from shopfleet.model.shop import Vda5050Link
from shopfleet.vehicle.drivers.vda5050.settings import Vda5050Settings
from support.tools import require, require_program

HOST = "127.0.0.1"
SCRIPT = Path(__file__).parent / "virtual_agv" / "fleet.js"


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)


def with_vda5050(shop, names, version="2.0.0", **docking):
    linked = {
        name: replace(shop.vehicles[name], vda5050=Vda5050Link("virtual", name, version, **docking))
        for name in names
    }
    return replace(shop, vehicles={**shop.vehicles, **linked})


class Broker:
    def __init__(self, folder, lines=("allow_anonymous true",)):
        self._program = require_program("mosquitto", "mosquitto")
        with socket.socket() as probe:
            probe.bind((HOST, 0))
            self.port = probe.getsockname()[1]
        self.settings = Vda5050Settings(HOST, self.port)
        self._log = folder / "mosquitto.log"
        self._config = folder / "mosquitto.conf"
        user = pwd.getpwuid(os.getuid()).pw_name
        head = (f"user {user}", "set_tcp_nodelay true", f"listener {self.port} {HOST}")
        self._config.write_text("\n".join((*head, *lines, "")))

    def start(self):
        with self._log.open("w") as log:
            self._process = subprocess.Popen([self._program, "-c", self._config], stderr=log)
        wait_for(self._running, "mosquitto")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _running(self):
        assert self._process.poll() is None, self._log.read_text()
        return " running" in self._log.read_text()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Listener:
    """Keeps all that passes the broker, as (serial number, topic, message)."""

    def __init__(self, broker):
        self.messages = []
        subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(
            [(f"+/+/+/+/{topic}", 0) for topic in ("order", "instantActions", "state")]
        )
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.messages.append(
            (*message.topic.split("/")[-2:], json.loads(message.payload))
        )
        client.connect(HOST, broker.port)
        client.loop_start()
        wait_for(subscribed.is_set, "a subscription")

    def on(self, topic):
        return [message for _, name, message in list(self.messages) if name == topic]

    def instant_types(self):
        return [a["actionType"] for m in self.on("instantActions") for a in m["actions"]]

    def retain(self, topic, message):
        self._client.publish(topic, json.dumps(message), qos=1, retain=True).wait_for_publish()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()


class VirtualFleet:
    """The shop's VDA 5050 vehicles, at their homes. `track` has their true places at `times`."""

    def __init__(self, shop, broker, speedup, **transport):
        node = require_program("node", "nodejs")
        require(
            (SCRIPT.parent / "node_modules" / "vda-5050-lib").exists(),
            "vda-5050-lib (npm ci --prefix test/support/virtual_agv)",
        )
        homes = {name: shop.home_pose(name) for name, v in shop.vehicles.items() if v.vda5050}
        setup = {
            "transport": {"brokerUrl": f"mqtt://{HOST}:{broker.port}"} | transport,
            "speedup": speedup,
            "vehicles": [
                {
                    "serial": name,
                    "x": home.x,
                    "y": home.y,
                    "speed": shop.fleet_of(name).speed,
                    "charge": shop.vehicles[name].charge,
                }
                for name, home in homes.items()
            ],
        }
        self.times, self.track = [], []
        self.process = subprocess.Popen(
            [node, SCRIPT, json.dumps(setup)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def place(self, name):
        return tuple(self.track[-1][name])

    def override(self, name, **state):
        self._tell(serial=name, state=state)

    def set_factsheet(self, name, factsheet):
        self._tell(serial=name, factsheet=factsheet)

    def _tell(self, **line):
        self.process.stdin.write(json.dumps(line).encode() + b"\n")
        self.process.stdin.flush()

    def _read(self):
        for line in self.process.stdout:
            wall, places = json.loads(line)
            self.times.append(wall)
            self.track.append(places)

    def __enter__(self):
        wait_for(lambda: self.track or self.process.poll() is not None, "the virtual AGVs")
        assert self.track, "the virtual AGVs did not start"
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stdin.close()
        self.process.stdout.close()

"""One vehicle's topics on an MQTT broker."""

from __future__ import annotations

import os
import ssl
import sys
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from shopfleet.model.errors import InputError
from shopfleet.model.shop import Vda5050Link
from shopfleet.vehicle.drivers.vda5050.protocol.dialect import Dialect
from shopfleet.vehicle.drivers.vda5050.settings import (
    PASSWORD_VARIABLE,
    USERNAME_VARIABLE,
    Vda5050Settings,
)

if TYPE_CHECKING:
    from paho.mqtt.client import Client, MQTTMessage

KEEPALIVE = 5
"""Seconds. The broker gives up on a silent agent after one and a half of these."""

BACKLOG = 1000
"""Messages kept while the agent's clock stands still. Each state replaces those before it."""


class Received(NamedTuple):
    """A message from the vehicle."""

    topic: str
    """The last level only."""
    payload: bytes


class Outage(NamedTuple):
    """The broker cannot be reached."""

    cause: str


class BrokerLink(Protocol):
    """What the driver needs of a connection to the broker."""

    def receive(self) -> list[Received | Outage]:
        """What has happened since the last call, in order."""

    def send(self, topic: str, text: str) -> None:
        """At most once: nothing is kept for a later connection."""

    def close(self) -> None: ...


class MqttLink:
    """Connects and reconnects in a thread of its own. No call blocks but `close`."""

    def __init__(
        self,
        vehicle: Vda5050Link,
        dialect: Dialect,
        settings: Vda5050Settings,
        last_will: Callable[[], str],
    ) -> None:
        """The broker sends `last_will()` to `instantActions` if this process vanishes."""
        interface = f"{vehicle.interface or dialect.interface}/v{dialect.major}"
        self._prefix = f"{interface}/{vehicle.manufacturer}/{vehicle.serial_number}/"
        self._broker = "the MQTT broker at {}:{}".format(*settings.address)
        self._last_will = last_will
        self._inbox: deque[Received | Outage] = deque(maxlen=BACKLOG)
        self._inbox.append(Outage(f"connecting to {self._broker}"))
        self._accepted = False
        self._refusal = ""
        # A fixed id makes the broker end an earlier agent's connection now, not at some later time.
        self._client = client = _new_client("shopfleet/" + self._prefix[:-1], settings)
        client.on_pre_connect = self._on_pre_connect
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, 2)
        client.connect_async(*settings.address, keepalive=KEEPALIVE)
        client.loop_start()

    def receive(self) -> list[Received | Outage]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def send(self, topic: str, text: str) -> None:
        if self._accepted:
            self._client.publish(self._prefix + topic, text)

    def close(self) -> None:
        """What was sent before goes out first."""
        self._client.disconnect()
        self._client.loop_stop()

    def _on_pre_connect(self, client: Client, _: object) -> None:
        self._refusal = ""
        client.will_set(self._prefix + "instantActions", self._last_will())

    def _on_connect(self, client: Client, _: object, __: object, reason: Any, ___: object) -> None:
        if reason.is_failure:
            self._refusal = (
                f"{self._broker} refuses the connection ({reason}): "
                f"check {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
            )
            return
        topics = {"connection": 1, "state": 0, "visualization": 0, "factsheet": 0}
        client.subscribe([(self._prefix + topic, qos) for topic, qos in topics.items()])

    def _on_subscribe(self, _: Client, __: object, ___: int, reasons: Any, ____: object) -> None:
        if any(reason.is_failure for reason in reasons[:-1]):  # it can do without the factsheet
            self._inbox.append(Outage(f"{self._broker} refuses to share {self._prefix}#"))
            return
        self._accepted = True
        self._inbox.append(Outage(f"no state has come on {self._prefix}state"))

    def _on_connect_fail(self, *_: object) -> None:
        # paho calls this while it handles the error, and does not pass it.
        error = sys.exc_info()[1]
        self._inbox.append(Outage(f"cannot reach {self._broker}: {error}"))

    def _on_disconnect(self, *_: object) -> None:
        self._accepted = False
        self._inbox.append(Outage(self._refusal or f"{self._broker} closed the connection"))

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        topic = message.topic.rpartition("/")[2]
        # A retained state may be days old.
        if topic in ("connection", "factsheet") or not message.retain:
            self._inbox.append(Received(topic, bytes(message.payload)))


def _new_client(client_id: str, settings: Vda5050Settings) -> Client:
    try:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion
    except ImportError:
        raise InputError('VDA 5050 needs paho-mqtt 2: pip install "shopfleet[vda5050]"') from None
    client = Client(CallbackAPIVersion.VERSION2, client_id)
    username, password = os.environ.get(USERNAME_VARIABLE), os.environ.get(PASSWORD_VARIABLE)
    if username:
        client.username_pw_set(username, password)
    elif password:
        raise InputError(f"{PASSWORD_VARIABLE} is set, but {USERNAME_VARIABLE} is not")
    if settings.tls:
        client.tls_set_context(_tls_context(settings))
    return client


def _tls_context(settings: Vda5050Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file or None)
    except OSError as error:
        raise InputError(f"{settings.ca_file}: cannot read the authority: {error}") from None
    if settings.cert_file:
        try:
            # An empty password, so that an encrypted key fails in place of prompting.
            context.load_cert_chain(settings.cert_file, settings.key_file or None, password="")
        except OSError as error:
            raise InputError(
                f"{settings.cert_file}: cannot read the certificate with its key: {error}"
            ) from None
    return context

"""Where the broker is, and what pick and drop actions say."""

from __future__ import annotations

from dataclasses import dataclass

from shopfleet.model.errors import InputError

USERNAME_VARIABLE = "SHOPFLEET_MQTT_USERNAME"
PASSWORD_VARIABLE = "SHOPFLEET_MQTT_PASSWORD"


@dataclass(frozen=True)
class Vda5050Settings:
    """An agent's settings for a vehicle that speaks VDA 5050."""

    host: str = "localhost"
    port: int = 0
    """0 is MQTT's own: 1883, or 8883 with TLS."""
    tls: bool = False
    ca_file: str = ""
    """Who signed the broker's certificate. By default, the system's authorities."""
    cert_file: str = ""
    key_file: str = ""
    station_type: str = "floor"
    load_type: str = "EPAL"

    def __post_init__(self) -> None:
        if not _is_host(self.host):
            raise InputError(f"the MQTT broker's host must be a name or address, not {self.host!r}")
        if not 0 <= self.port <= 65535:
            raise InputError(f"the MQTT broker's port must be from 1 to 65535, not {self.port}")
        if not self.tls and (self.ca_file or self.cert_file or self.key_file):
            raise InputError("a certificate or key file is given, but `tls` is off")
        if self.key_file and not self.cert_file:
            raise InputError("`key_file` is given without `cert_file`")

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)


def _is_host(text: str) -> bool:
    try:
        return bool(text.encode("idna")) and "/" not in text
    except UnicodeError:
        return False

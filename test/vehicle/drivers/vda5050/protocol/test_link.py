"""Reaching a real broker: topics, TLS and credentials."""

import json
import socket
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from shopfleet.model.errors import InputError
from shopfleet.vehicle.drivers.vda5050.driver import Vda5050Driver
from shopfleet.vehicle.drivers.vda5050.settings import (
    PASSWORD_VARIABLE,
    USERNAME_VARIABLE,
    Vda5050Settings,
)
from support.mqtt import HOST, Broker, Listener, VirtualFleet
from support.tools import require_program
from support.vda5050_bench import Bench, one_vehicle_shop
from support.vda5050_factsheets import factsheet
from support.vda5050_model import ModelVehicle

SHOP = one_vehicle_shop()


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    monkeypatch.delenv(USERNAME_VARIABLE, raising=False)
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("secure")


def certificate(folder, name):
    """Self-signed, so that it is its own authority."""
    command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    files = ("-out", folder / f"{name}.crt", "-keyout", folder / f"{name}.key")
    names = ("-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{HOST}")
    openssl = require_program("openssl", "openssl")
    subprocess.run([openssl, *command.split(), *files, *names], check=True, capture_output=True)
    return str(files[1]), str(files[3])


@pytest.fixture(scope="module")
def secure(folder):
    """A broker that wants TLS, a client certificate and a password; and settings that fit."""
    server, client = certificate(folder, "broker"), certificate(folder, "client")
    passwords = folder / "passwords"
    program = require_program("mosquitto_passwd", "mosquitto")
    subprocess.run([program, "-c", "-b", passwords, "fleet", "secret"], check=True)
    lines = (
        f"password_file {passwords}",
        f"certfile {server[0]}",
        f"keyfile {server[1]}",
        f"cafile {client[0]}",
        "require_certificate true",
    )
    with Broker(folder, lines) as broker:
        yield (
            broker,
            replace(
                broker.settings,
                tls=True,
                ca_file=server[0],
                cert_file=client[0],
                key_file=client[1],
            ),
        )


def bench_for(settings, shop=SHOP):
    return Bench(
        lambda: Vda5050Driver(shop, "agv", "one", settings),
        lambda: time.sleep(0.01) or time.monotonic(),
        60,
    )


def assert_fault(settings, words):
    bench = bench_for(settings)
    with closing(bench.agent):
        report = bench.until(lambda report: words in report.detail)
    assert (report.state, report.standing, report.pose) == ("fault", False, None)
    return report


def test_drives_over_tls_with_a_client_certificate_and_a_password(secure, folder, monkeypatch):
    broker, settings = secure
    monkeypatch.setenv(USERNAME_VARIABLE, "fleet")
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    files = {"ca": "broker.crt", "cert": "client.crt", "key": "client.key"}
    transport = {
        "brokerUrl": f"mqtts://{HOST}:{broker.port}",
        "username": "fleet",
        "password": "secret",
        "tlsOptions": {key: (folder / name).read_text() for key, name in files.items()},
    }
    with VirtualFleet(SHOP, broker, 10, **transport):
        bench = bench_for(settings)
        with closing(bench.agent):
            bench.new_course("a", (0.4, 0.0))
            assert bench.until_arrived().pose[:2] == (0.4, 0)


def test_a_wrong_password_is_named_but_not_shown(secure, monkeypatch):
    monkeypatch.setenv(USERNAME_VARIABLE, "fleet")
    monkeypatch.setenv(PASSWORD_VARIABLE, "guess")
    report = assert_fault(secure[1], "refuses the connection (Not authorized)")
    assert "guess" not in report.detail


def test_a_broker_signed_by_someone_else_is_not_trusted(secure):
    assert_fault(replace(secure[1], ca_file=""), "certificate verify failed")


def test_a_broker_under_another_name_is_not_trusted(secure):
    assert_fault(replace(secure[1], host="127.1"), "mismatch")


def test_a_missing_broker_is_named():
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        port = deaf.getsockname()[1]
        assert_fault(Vda5050Settings(HOST, port), f"cannot reach the MQTT broker at {HOST}:{port}")


def test_a_missing_vehicle_is_named_by_its_topic(tmp_path):
    with Broker(tmp_path) as broker:
        assert_fault(broker.settings, "no state has come on uagv/v2/virtual/agv/state")


@pytest.mark.parametrize(("version", "level"), [("2.1.0", "uagv/v2"), ("3.0.0", "vda5050/v3")])
def test_a_retained_factsheet_is_taken_and_a_retained_state_is_not(tmp_path, version, level):
    vehicle = ModelVehicle(version)
    vehicle.tick()
    state = json.loads(vehicle.receive()[0].payload)
    with Broker(tmp_path) as broker, Listener(broker) as listener:
        listener.retain(f"{level}/virtual/agv/state", state)
        listener.retain(f"{level}/virtual/agv/factsheet", factsheet(version, length=2))
        bench = bench_for(broker.settings, one_vehicle_shop(version))
        with closing(bench.agent):
            bench.until(lambda _: "stateRequest" in listener.instant_types())
            assert bench.report.detail == f"no state has come on {level}/virtual/agv/state"
            listener.retain(f"{level}/virtual/agv/state", state)
            bench.until(lambda report: "it is 2 by 0.3 m" in report.detail)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"port": 70000}, "port"),
        ({"host": ""}, "host"),
        ({"host": "a..b"}, "host"),
        ({"host": "mqtt://localhost"}, "host"),
        ({"tls": False}, "`tls` is off"),
        ({"cert_file": ""}, "without `cert_file`"),
        ({"ca_file": "missing.crt"}, "missing.crt: cannot read"),
        ({"key_file": "missing.key"}, "cannot read the certificate with its key"),
    ],
)
def test_wrong_settings_are_input_errors(secure, changes, words):
    with pytest.raises(InputError, match=words):
        bench_for(replace(secure[1], **changes))


def test_a_password_needs_a_user_name(secure, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    with pytest.raises(InputError, match=USERNAME_VARIABLE):
        bench_for(secure[1])


def test_without_paho_it_says_which_extra_to_install(secure, monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    with pytest.raises(InputError, match=r"shopfleet\[vda5050\]"):
        bench_for(secure[1])

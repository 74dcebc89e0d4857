"""Separate computers on one switch, made of network namespaces with no way out."""

import json
import os
import subprocess

from support.tools import require, require_program

LOSS_TABLE = """
table ip loss
flush table ip loss
table ip loss {{
  counter seen {{}}
  counter lost {{}}
  chain arrival {{
    type filter hook prerouting priority 0
    {rules}
  }}
}}
"""


class Host:
    """Lasts as long as a process that reads our pipe, so it cannot outlive the test."""

    def __init__(self, address=None):
        self.address = address
        # Its own /dev/shm, or DDS would go round the network.
        script = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo up && exec cat"
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-c", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        require(self._holder.stdout.readline(), "the right to make network namespaces")
        self.pid = self._holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--wd=."]

    def run(self, *command, text=""):
        return subprocess.run(
            [*self.prefix, *command], input=text, text=True, stdout=subprocess.PIPE, check=True
        ).stdout

    def close(self):
        self._holder.communicate()


class Network:
    def __init__(self, names):
        require(os.geteuid() == 0, "root, for network namespaces")
        self._nft = require_program("nft", "nftables")
        require_program("ip", "iproute2")
        self._losses = {name: {} for name in names}
        self._switch = Host()
        self._switch.run("ip", "link", "add", "switch", "up", "type", "bridge")
        self.hosts = {name: self._plug_in(number) for number, name in enumerate(names, 1)}

    def lose(self, one, other, percent):
        """Drops that share of the packets each way, on arrival so that the sender cannot tell."""
        for receiver, sender in ((one, other), (other, one)):
            losses = self._losses[receiver]
            losses[self.hosts[sender].address] = percent
            rules = "\n".join(
                f"ip saddr {address} counter name seen numgen random mod 100 <= {share - 1} "
                "counter name lost drop"
                for address, share in losses.items()
            )
            self.hosts[receiver].run(self._nft, "-f-", text=LOSS_TABLE.format(rules=rules))

    def counters(self, name):
        """How many packets `lose` has seen `seen` and `lost` at this host."""
        listed = json.loads(self.hosts[name].run(self._nft, "--json", "list", "counters"))
        counters = (item["counter"] for item in listed["nftables"] if "counter" in item)
        return {counter["name"]: counter["packets"] for counter in counters}

    def _plug_in(self, number):
        host = Host(f"192.0.2.{number}")
        cable = f"link add port{number} up master switch type veth peer name eth0 netns {host.pid}"
        self._switch.run("ip", *cable.split())
        host.run(
            "ip", "-batch", "-", text=f"addr add {host.address}/24 dev eth0\nlink set eth0 up\n"
        )
        return host

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for host in (*self.hosts.values(), self._switch):
            host.close()

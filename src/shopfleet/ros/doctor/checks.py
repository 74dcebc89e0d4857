"""Judges what a probe has heard."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import degrees, dist

from shopfleet.model.geometry import distance_to_segment
from shopfleet.ros.doctor.finding import Finding, judged
from shopfleet.ros.doctor.probe import Probe, Stream
from shopfleet.ros.launch.graph import AGENT, WATCHDOG
from shopfleet.ros.support import messages, wiring
from shopfleet.ros.support.health import ERROR
from shopfleet.ros.vehicle.connection import output_faults
from shopfleet.ros.vehicle.sensors import base_frame
from shopfleet.vehicle.battery import UNKNOWN_CHARGE
from shopfleet.vehicle.lidar.mount import Mount
from shopfleet.vehicle.lidar.rays import Rays

LEAST_RATES = {"odometry": 9.0, "scan": 4.0}
"""Hertz: a little under the rates of the slowest robots that are known to drive well."""

MOST_AHEAD, MOST_BEHIND = 0.1, 0.25
"""Seconds. Many lidars stamp a scan when its turn begins, so it is up to 0.2 s old on arrival."""

BODY_TOLERANCE = 0.02
START_ON_BOARD = "on the robot, run `ros2 launch shopfleet agent.launch.py`"


def findings(probe: Probe, fleet: Sequence[Probe]) -> Iterator[Finding]:
    """A check that rests on a missing topic is left out."""
    if probe.driver != "vda5050":
        yield from _stream(probe, "odometry", probe.odometry, "odom_topic")
        if probe.odometry.last:
            yield _frames(probe, fleet)
        if probe.parameters.use_lidar:
            yield from _stream(probe, "scan", probe.scans, "scan_topic")
            if probe.odometry.last and probe.scans.last:
                yield from _lidar(probe)
        yield _commands(probe)
        yield _watchdog(probe)
    if probe.fleet.battery and (probe.driver != "vda5050" or probe.report):
        yield _battery(probe)
    if probe.odometry.last or probe.report:
        yield _pose(probe)
    yield _agent(probe)


def _absence(probe: Probe, stream: Stream, parameter: str) -> str | None:
    fault = wiring.publisher_fault(probe.node, stream.topic, [stream.kind])
    if not (fault or stream.last):
        fault = f"no message comes on {stream.topic}"
    return fault and f"{fault}: start the robot's driver, or set {parameter}"


def _stream(probe: Probe, name: str, stream: Stream, parameter: str) -> Iterator[Finding]:
    fault = _absence(probe, stream, parameter)
    yield judged(name, f"{stream.topic} is {wiring.type_name(stream.kind)}", fault)
    if fault:
        return

    rate, least = 1 / stream.period if stream.period else 0.0, LEAST_RATES[name]
    slow = f"{rate:.1f} Hz by its stamps: raise the driver's rate above {least:g} Hz"
    yield judged(f"{name} rate", f"{rate:.1f} Hz", slow if rate < least else None)

    age = stream.age + probe.agent_lead
    seen = f"stamps are {abs(age):.2f} s {'old' if age >= 0 else 'ahead'}"
    is_off = not -MOST_AHEAD <= age <= MOST_BEHIND
    remedy = "synchronise the clocks of the robot and its agent, and check use_sim_time on both"
    yield judged(f"{name} clock", seen, f"{seen}: {remedy}" if is_off else None)


def _base(probe: Probe) -> str | None:
    return probe.odometry.last and base_frame(probe.odometry.last, probe.parameters)


def _frames(probe: Probe, fleet: Sequence[Probe]) -> Finding:
    base, source = _base(probe), probe.sensors.frames.source
    seen = f"odometry places {base!r} in {messages.read_frame(probe.odometry.last)!r}"
    twins = [
        other.vehicle
        for other in fleet
        if other is not probe and (_base(other), other.sensors.frames.source) == (base, source)
    ]
    if twins and probe.parameters.pose_source == "tf":
        remedy = "prefix each robot's frames, or give each its own `tf` topic"
        return Finding("frames", False, f"{twins[0]} is {base!r} on {source} too: {remedy}")
    return Finding("frames", True, seen)


def _lidar(probe: Probe) -> Iterator[Finding]:
    given, frame = probe.parameters.lidar_mount, messages.read_frame(probe.scans.last)
    published = probe.sensors.frames.mount(_base(probe) or "", frame)
    mount = Mount.from_numbers(given) if given else published
    if mount is None:
        yield Finding("lidar mount", False, probe.sensors.mount_fault)
        return
    fault = None
    if published and frame not in ("", _base(probe)) and _differ(mount, published):
        fault = f"lidar_mount puts it {mount}, but TF {published}: mend one, or unset lidar_mount"
    yield judged("lidar mount", f"{mount}, by {'lidar_mount' if given else 'its frames'}", fault)

    rays = Rays(messages.read_scan(probe.scans.last, 0.0, mount))
    reaches = rays.distances(rays.measured).tolist()
    ignored, radius = probe.parameters.lidar_ignore_radius, probe.fleet.radius
    fault = probe.agent.sensor_monitor.view_fault
    if inside := [reach for reach in reaches if ignored <= reach < radius - BODY_TOLERANCE]:
        fault = fault or (
            f"{len(inside)} echoes lie within the vehicle's radius. If they are its own body, set "
            f"lidar_ignore_radius to {max(inside) + BODY_TOLERANCE:.2f}"
        )
    yield judged("lidar view", f"{len(reaches)} echoes", fault)


def _differ(one: Mount, other: Mount) -> bool:
    return max(map(dist, one, other)) > 0.05


def _commands(probe: Probe) -> Finding:
    node = probe.node
    if probe.driver == "nav2":
        action = node.resolve_topic_name(probe.parameters.follow_path_action)
        absent = f"nothing serves {action}: start Nav2's controller, or set follow_path_action"
        is_served = node.count_publishers(f"{action}/_action/status")
        return judged("commands", f"Nav2 serves {action}", None if is_served else absent)
    ((topic, fault),) = output_faults(node, probe.driver, probe.parameters).items()
    if not wiring.subscribed_types(node, topic):
        remedy = "start the base, or set cmd_vel_topic" if probe.driver == "cmd_vel" else None
        fault = f"{fault}: {remedy or 'start its path follower'}"
    kinds = " or ".join(wiring.subscribed_types(node, topic))
    return judged("commands", f"{node.resolve_topic_name(topic)} takes {kinds}", fault)


def _battery(probe: Probe) -> Finding:
    if probe.driver == "vda5050":
        charge = probe.report and probe.report.charge
        fault = "its state gives no charge from 0 to 100"
    else:
        charge = probe.sensors.charge
        fault = _absence(probe, probe.battery, "battery_topic") or (
            f"{probe.battery.topic} has no usable `percentage`, nor `charge` and `capacity`: "
            "mend the robot's driver, or set full_percentage"
        )
    if charge is None:
        return Finding("battery", False, fault)
    return Finding("battery", True, f"{charge:.0%} charged")


def _watchdog(probe: Probe) -> Finding:
    status = probe.health.get(WATCHDOG)
    if status is None:
        return Finding("watchdog", False, f"it is not running: {START_ON_BOARD}")
    return Finding("watchdog", status.level != ERROR, status.message)


def _pose(probe: Probe) -> Finding:
    report, localiser = probe.report, probe.agent.localiser
    pose = report.pose if report else localiser.pose
    if pose is None:
        wrong_topic = probe.sensors.poses and probe.sensors.poses.fault
        unknown = report.detail if report else probe.sensors.tf_fault or localiser.fault
        return Finding("pose", False, f"{wrong_topic or unknown}. {_pose_remedy(probe)}")
    roadmap, point = probe.shop.require_map(), pose[:2]
    node = roadmap.nearest_node(point)
    seen = (
        f"({pose.x:.2f}, {pose.y:.2f}) facing {degrees(pose.yaw):.0f} degrees, "
        f"{dist(point, roadmap.nodes[node]):.2f} m from node {node}"
    )
    ends = ((roadmap.nodes[lane.start], roadmap.nodes[lane.end]) for lane in roadmap.lanes)
    aside = min((distance_to_segment(point, *lane) for lane in ends), default=0.0)
    if aside > probe.fleet.lane_tolerance:
        remedy = "If it stands there, move it onto a lane. If not, publish its pose on initialpose"
        return Finding("pose", False, f"{seen}, and {aside:.2f} m off the lanes. {remedy}")
    warning = report.warning.removesuffix(UNKNOWN_CHARGE).rstrip("; ") if report else None
    return judged("pose", seen, probe.sensors.tf_fault if warning is None else warning)


def _pose_remedy(probe: Probe) -> str:
    if probe.driver == "vda5050":
        return "Localise it at the vehicle"
    return f"Check pose_source, which is {probe.parameters.pose_source}, and publish initialpose"


def _agent(probe: Probe) -> Finding:
    report, status = probe.report, probe.health.get(AGENT)
    if report is None:
        silent = status.message if status else f"it is not running: {START_ON_BOARD}"
        return Finding("agent", False, silent)
    seen = f"{probe.driver} driver, {report.state}" + (report.detail and f": {report.detail}")
    return Finding("agent", report.state not in ("fault", "lost"), seen)

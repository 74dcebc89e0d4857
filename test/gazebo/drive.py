"""Drives a shop's jobs in Gazebo and judges the run: `drive.py SHOP FOLDER SERVER_COMMAND...`."""

import math
import signal
import sys
from collections import defaultdict
from contextlib import redirect_stdout
from io import StringIO
from itertools import combinations
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import LaserScan

from shopfleet.files.plan_file import load_run
from shopfleet.files.shop_file import find_shop, load_shop
from shopfleet.model.geometry import distance_to_segment
from shopfleet.model.grants import Report
from shopfleet.ros import topics
from shopfleet.ros.graph import FleetGraph
from shopfleet.sim.gazebo.export import export
from support.ros_fleet import RosFleet

PATIENCE = 1800.0


def place(message):
    stamp, position = message.header.stamp, message.pose.position
    return (stamp.sec, stamp.nanosec), (position.x, position.y)


def least_distance(tracks):
    moments = defaultdict(list)
    for track in tracks:
        for stamp, point in track:
            moments[stamp].append(point)
    pairs = (pair for points in moments.values() for pair in combinations(points, 2))
    return min((math.dist(*pair) for pair in pairs), default=math.inf)


def lane_error(roadmap, tracks):
    lanes = [(roadmap.nodes[lane.start], roadmap.nodes[lane.end]) for lane in roadmap.lanes]
    points = {point for track in tracks for _, point in track}
    return max(min(distance_to_segment(point, *lane) for lane in lanes) for point in points)


def drive(path, shop, folder, server_command):
    """Returns each vehicle's true track, the states that were reported, and the nearest ranges."""
    graph = FleetGraph(str(path), tuple(shop.vehicles), use_sim_time=True)
    with RosFleet(folder) as fleet:
        tracks, states, ranges = [], [], []
        for name in shop.vehicles:
            tracks.append(fleet.watch(f"{name}/ground_truth", PoseStamped, convert=place))
            states.append(fleet.watch_wire(f"{name}/report", Report, topics.LOSSY))
            ranges.append(fleet.watch(f"{name}/scan", LaserScan, convert=lambda m: min(m.ranges)))
        bridge = Path(__file__).with_name("bridge.py")
        processes = [fleet.spawn([sys.executable, bridge, path, *server_command], "/gazebo")]
        fleet.start(*graph.agents(pose_source="map_pose", map_pose_topic="ground_truth"))
        fleet.start(*graph.controller(autostart=True, stay=False, out=str(folder / "run.json")))
        processes += fleet.processes.values()

        def over():
            lost = any(report.state == "lost" for heard in states for report in heard[-20:])
            return lost or any(process.poll() is not None for process in processes)

        fleet.wait_for(over, PATIENCE)
    return tracks, {report.state for heard in states for report in heard}, ranges


def main(shop_name, folder, *server_command):
    path, folder = find_shop(shop_name).resolve(), Path(folder)
    shop = load_shop(path)
    export(shop, folder)
    print(f"Driving {shop.name} in Gazebo Classic", flush=True)
    with redirect_stdout(StringIO()) as logs:
        tracks, states, ranges = drive(path, shop, folder, server_command)
    if not (all(tracks) and (folder / "run.json").exists()):
        return f"{logs.getvalue()}Gazebo or a node did not start: see its output above"
    run, fleet = load_run(folder / "run.json"), shop.fleet
    distance, error = least_distance(tracks), lane_error(shop.roadmap, tracks)
    nearest = min(min(seen, default=math.inf) for seen in ranges)
    checks = {
        f"{len(run.completed)} of {len(shop.jobs)} jobs done": len(run.completed) == len(shop.jobs),
        f"least distance between vehicles {distance:.3f} m": distance >= 2 * fleet.radius,
        f"farthest from a lane {error:.3f} m": error <= fleet.margin / 2,
        f"nearest lidar return {nearest:.3f} m": fleet.radius < nearest < math.inf,
        f"states reported: {', '.join(sorted(states))}": not states & {"lost", "obstacle"},
    }
    if not all(checks.values()):
        print(logs.getvalue())
    print(f"makespan {run.makespan:.1f} s, planned {run.planned_makespan:.1f} s")
    for text, passed in checks.items():
        print("ok    " if passed else "FAILED", text)
    failed = sum(not passed for passed in checks.values())
    print(f"{len(checks) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    sys.exit(main(*sys.argv[1:]))

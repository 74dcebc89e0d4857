"""Vehicles out, closed lanes, obstacles and the emergency stop."""

import itertools
import math
from dataclasses import replace

from shopfleet.model.geometry import Pose
from shopfleet.model.shop import Job, Vehicle
from shopfleet.sim.world import World, WorldSettings
from support.live import LiveShop, carrier, lab, scenario


def alone(machine="M1"):
    """One vehicle, which drives up the middle aisle (x = 0) to M1."""
    return replace(lab(), jobs={"J": Job(({machine: 5.0},))}, vehicles={"agv1": Vehicle("2")})


def in_the_aisle(shop, beyond):
    """The first vehicle in the middle aisle past this y."""
    return shop.until(
        lambda _: [n for n, (x, y) in shop.positions().items() if abs(x) < 0.1 and beyond < y < 12]
    )[0]


def lanes_driven(run, vehicle="agv1"):
    route = run.actual.routes[vehicle]
    return {frozenset((a.node, b.node)) for a, b in itertools.pairwise(route)}


def test_a_vehicle_out_mid_lane_keeps_its_space_and_the_others_go_round():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 3.5)
    part = shop.status.vehicles[vehicle].load
    shop.accept(f"vehicle_out: {vehicle}")
    shop.wait(2)
    where = shop.positions()[vehicle]
    assert min(math.dist(where, point) for point in lab().roadmap.nodes.values()) > 0.3
    shop.until(lambda status: status.completed == 4)
    assert shop.positions()[vehicle] == where
    assert shop.status.jobs[part].detail == f"with {vehicle}, which is stopped"
    shop.accept(f"vehicle_in: {vehicle}")
    assert len(shop.finish().completed) == 5


def test_an_operator_takes_the_part_off_a_vehicle_that_is_out():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 3.5)
    part = shop.status.vehicles[vehicle].load
    moved = f"part_at: {{job: {part}, station: L/U}}"
    assert "vehicle_out first" in shop.send(moved).message
    shop.accept(f"vehicle_out: {vehicle}")
    shop.accept(moved)
    run = shop.finish()
    assert part in run.completed
    assert all(trip.vehicle != vehicle for trip in run.actual.trips)


def test_the_others_do_not_queue_behind_a_vehicle_that_is_held_up_for_long():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 3.5)
    shop.accept(f"stall: {{vehicle: {vehicle}, seconds: 500}}")
    shop.until(lambda status: status.completed == 4, seconds=450)
    assert "has not moved" in shop.status.vehicles[vehicle].detail
    assert len(shop.finish().completed) == 5


def test_a_silent_vehicle_stops_within_its_grant_and_goes_on_when_it_is_heard_again():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 1)
    shop.accept(f"silence: {{vehicle: {vehicle}, seconds: 40}}")
    shop.wait(10)
    status = shop.status.vehicles[vehicle]
    assert status.state == "silent"
    assert shop.world.odometry(vehicle).speed == 0
    assert shop.positions()[vehicle][1] <= status.granted[-1][1] + 0.01
    assert len(shop.finish().completed) == 5


def test_a_lane_closed_ahead_is_not_entered_though_it_was_granted():
    shop = LiveShop(alone())
    in_the_aisle(shop, 4.5)
    assert shop.status.vehicles["agv1"].granted[-1][1] > 6
    shop.accept("close_lane: ['12', '13']")
    assert frozenset(("12", "13")) not in lanes_driven(shop.finish())


def test_a_vehicle_drives_off_a_lane_that_closes_under_it_and_does_not_return():
    shop = LiveShop(alone())
    in_the_aisle(shop, 6.5)
    shop.accept("close_lane: ['13', '12']")
    nodes = [visit.node for visit in shop.finish().actual.routes["agv1"]]
    assert ("13", "12") not in itertools.pairwise(nodes)


def test_jobs_for_a_station_that_is_cut_off_wait_with_the_cause_and_resume():
    shop = LiveShop(lab())
    shop.wait(1)
    shop.accept("close_lane: ['21', '18']")
    shop.until(lambda status: status.completed == 3)
    job = shop.status.jobs["J3"]
    assert job.state == "waiting"
    assert "the lane between 18 and 21 is closed" in job.detail
    shop.accept("open_lane: ['21', '18']")
    assert len(shop.finish().completed) == 5


def test_vehicles_on_both_sides_of_a_closure_do_what_they_can():
    shop = LiveShop(scenario("corridor"))
    shop.until(lambda _: any(x > 13 for x, _ in shop.positions().values()))
    shop.accept("close_lane: [w2, mid]")
    shop.until(lambda status: status.jobs["J4"].state == "completed")
    shop.accept("open_lane: [w2, mid]")
    assert len(shop.finish().completed) == 5


def test_a_lasting_obstacle_leads_to_a_new_route():
    shop = LiveShop(alone())
    in_the_aisle(shop, 1)
    shop.accept("obstacle: {x: 0, y: 8, radius: 0.2, seconds: 3000}")
    shop.until(lambda status: status.vehicles["agv1"].state == "obstacle")
    assert shop.finish().makespan < 200


def test_the_emergency_stop_brakes_every_vehicle_in_the_next_period_and_holds():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 2)
    speed = shop.world.odometry(vehicle).speed
    shop.simulation.manager.set_emergency_stop(True)
    shop.wait(0.15)  # The base responds one period late.
    assert shop.world.odometry(vehicle).speed < speed
    shop.wait(2)
    where = shop.positions()
    shop.wait(200)
    assert (shop.positions(), shop.status.phase) == (where, "stopped")
    shop.accept("emergency_stop: false")
    assert len(shop.finish().completed) == 5


def started_at(pose):
    world = World(alone(), WorldSettings(), poses={"agv1": pose})
    return LiveShop(alone(), world=world)


def test_a_vehicle_that_starts_mid_lane_or_beside_it_joins_the_map():
    for pose in (Pose(0, 4.4, 1.0), Pose(0.3, 4.4, -2.0)):
        assert started_at(pose).finish().completed == ("J",)


def test_a_vehicle_far_off_the_map_stays_put_and_names_the_nearest_node():
    shop = started_at(Pose(11, 6, 0))
    shop.wait(20)
    assert shop.positions()["agv1"] == (11, 6)
    assert shop.status.vehicles["agv1"].detail == "off the map: the nearest node is 17, 5.0 m away"


def test_a_lost_vehicle_is_protected_where_it_was_and_where_it_says_it_is():
    shop = LiveShop(lab())
    vehicle = in_the_aisle(shop, 3.5)
    shop.world.jump_odometry(vehicle, Pose(0, 4, 0))
    shop.until(lambda status: status.vehicles[vehicle].state == "lost")
    shop.wait(3)
    spots = shop.positions()[vehicle], shop.status.vehicles[vehicle].pose[:2]

    def others_finish_at_a_distance(status):
        others = [point for name, point in shop.positions().items() if name != vehicle]
        assert min(math.dist(point, spot) for point in others for spot in spots) > 0.6
        return status.completed == 4

    shop.until(others_finish_at_a_distance)


def test_a_vehicle_that_was_pushed_aside_is_found_again_when_it_is_put_in_service():
    shop = LiveShop(alone())
    shop.until(carrier)
    in_the_aisle(shop, 3.5)
    shop.accept("vehicle_out: agv1")
    shop.wait(3)
    x, y, yaw = shop.world.true_pose("agv1")
    shop.world.carry("agv1", Pose(x - 0.5, y, yaw))
    shop.world.jump_odometry("agv1", Pose(0, 0.5, 0))
    shop.wait(3)
    shop.accept("vehicle_in: agv1")
    assert shop.finish().completed == ("J",)

// Runs unmodified virtual AGVs of vda-5050-lib, until standard input ends.
//
//   node fleet.js '{"transport": {"brokerUrl": "mqtt://127.0.0.1:1884"}, "speedup": 1,
//                   "vehicles": [{"serial": "agv1", "x": 0, "y": 0, "speed": 1, "charge": 1}]}'
//
// Each output line holds the wall time and every true position: [seconds, {"agv1": [x, y]}].
// An input line {"serial": "agv1", "state": {...}} overrides fields of that vehicle's state, and
// one with "factsheet" sets what it answers to a factsheetRequest.
"use strict";

const readline = require("node:readline");
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const { transport, speedup, vehicles } = JSON.parse(process.argv[2]);
const TICKS_PER_SECOND = Math.min(20 * speedup, 100);
const started = Date.now();

// The library speeds up motion and actions, but not the clock in its messages.
class TimeLapseController extends AgvController {
  publish(topic, object, options) {
    const timestamp = new Date(started + (Date.now() - started) * speedup).toISOString();
    return super.publish(topic, { ...object, timestamp }, options);
  }
}

function build({ serial, x, y, speed, charge }) {
  return new TimeLapseController(
    { manufacturer: "virtual", serialNumber: serial },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { reconnectPeriod: 200, ...transport } },
    { agvAdapterType: VirtualAgvAdapter, publishVisualizationInterval: 200 / speedup },
    {
      initialPosition: { mapId: "map", x, y, theta: 0, lastNodeId: "" },
      initialBatteryCharge: 100 * charge,
      vehicleSpeed: speed,
      tickRate: TICKS_PER_SECOND,
      timeLapse: speedup,
    },
  );
}

async function main() {
  const fleet = new Map(vehicles.map((vehicle) => [vehicle.serial, build(vehicle)]));
  await Promise.all([...fleet.values()].map((controller) => controller.start()));
  setInterval(() => {
    const places = [...fleet].map(([serial, controller]) => {
      const { x, y } = controller.currentState.agvPosition;
      return [serial, [x, y]];
    });
    console.log(JSON.stringify([Date.now() / 1000, Object.fromEntries(places)]));
  }, 1000 / TICKS_PER_SECOND);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { serial, state = {}, factsheet } = JSON.parse(line);
    if (factsheet) fleet.get(serial).updateFactsheet(factsheet);
    fleet.get(serial).updatePartialState(state, true);
  }
  process.exit(0);
}

main();

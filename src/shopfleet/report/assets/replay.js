// The floor at the clock's time: vehicles with their loads and routes, and machines at work.

const LEGEND_VEHICLES = 12;
const NAMED_SIGNS = 20;
const TURN_SECONDS = 1.2;

/** Where a vehicle is at `time`, which way it faces, and the last step of its route that it reached. */
function poseAt(vehicle, time) {
  const { node, arrive, stay } = floor.routes[vehicle.number];
  const { home, heading: homeHeading } = vehicle;
  const step = Math.max(0, lastAtMost(arrive, time));
  const [before, here, next] = [node[step - 1], node[step] ?? home, node[step + 1]].map(
    (at) => floor.nodes[at],
  );
  const bearing = (from, to) => Math.atan2(to.y - from.y, to.x - from.x);
  const headingIn = before ? bearing(before, here) : homeHeading;
  if (!next) return { ...here, heading: headingIn, step };

  const depart = arrive[step] + stay[step];
  const driven = clamp((time - depart) / (arrive[step + 1] - depart || 1), 0, 1);
  const turned =
    time >= depart ? 1 : clamp(1 - (depart - time) / Math.min(TURN_SECONDS, stay[step]), 0, 1);
  const turn = bearing(here, next) - headingIn;
  return {
    x: here.x + driven * (next.x - here.x),
    y: here.y + driven * (next.y - here.y),
    heading: headingIn + turned * Math.atan2(Math.sin(turn), Math.cos(turn)),
    step,
  };
}

class Replay extends Floor {
  constructor(host) {
    super(host);
    this.machines = new Map(rows.filter((row) => !row.isVehicle).map((row) => [row.name, row]));
    this.targets = [];
    clock.watch(this.redraw);
    highlight.watch(this.redraw);
  }

  draw(pen, width, height) {
    super.draw(pen, width, height);
    // Too small to see, all vehicles grow alike.
    const least = Math.min(...vehicles.map(({ radius }) => radius));
    this.bodyScale = Math.max(this.scale, clamp(0.2 * this.usualLane * this.scale, 4, 10) / least);
    const present = vehicles.filter(
      ({ comes, goes }) => comes <= clock.value && clock.value < (goes ?? Infinity),
    );
    const states = present.map((vehicle) => {
      const [pose, bar] = [poseAt(vehicle, clock.value), barAt(vehicle.row.bars, clock.value)];
      return { vehicle, pose, bar, point: this.pixel(pose), strength: emphasis(bar?.job, vehicle) };
    });
    this.targets = [];
    for (const state of states) this.drawWay(pen, state);
    for (const sign of floor.signs) this.drawStation(pen, sign);
    for (const state of states) this.drawVehicle(pen, state);
    this.drawNames(pen, states);
  }

  /** The rest of the trip that the vehicle is on. */
  drawWay(pen, { vehicle, pose, bar, point, strength }) {
    const crowded = vehicles.length > 2 * LEGEND_VEHICLES && !highlight.value;
    if (!bar || crowded || strength < 1) return;
    const { node, arrive } = floor.routes[vehicle.number];
    const ahead = node.slice(pose.step + 1, lastAtMost(arrive, bar.end + 0.02) + 1);
    const width = Math.max(2, 0.55 * this.laneWidth);
    const dashes = bar.kind === "loaded" ? [] : [1, 2 * width];
    pen.globalAlpha = 0.8;
    // From the far end, so that the dots stand still while the vehicle moves.
    const points = [point, ...ahead.map((at) => this.points[at])].reverse();
    strokeLine(pen, points, vehicle.colour, width, dashes);
  }

  drawStation(pen, sign) {
    const row = this.machines.get(sign.station);
    const bar = row && barAt(row.bars, clock.value);
    pen.globalAlpha = 1;
    const fill = bar && (emphasis(bar.job) === 1 && bar.job ? bar.job.colour : "#c3cad3");
    const named = !row || floor.signs.length <= NAMED_SIGNS || this.usualLane * this.scale > 40;
    const [left, top, wide, high] = this.drawSign(
      pen,
      sign,
      fill,
      named,
      named ? this.widest * this.bodyScale + 2 : 0,
    );
    if (bar && named) {
      pen.fillStyle = LABEL_INK;
      pen.fillRect(
        left + 2,
        top + high - 2,
        ((wide - 4) * (clock.value - bar.start)) / (bar.end - bar.start),
        1.5,
      );
    }
    const point = [left + wide / 2, top + high / 2];
    this.targets.push({ point, reach: wide / 2, name: sign.station, row, owner: bar?.job });
  }

  drawVehicle(pen, { vehicle, pose, bar, point, strength }) {
    const radius = vehicle.radius * this.bodyScale;
    pen.save();
    pen.translate(...point);
    pen.rotate(-pose.heading);
    if (highlight.value && strength === 1) {
      pen.beginPath();
      pen.arc(0, 0, radius + 7, 0, 7);
      Object.assign(pen, { globalAlpha: 0.3, fillStyle: vehicle.colour }).fill();
    }
    pen.beginPath();
    pen.arc(0, 0, radius, Math.PI / 4, -Math.PI / 4);
    pen.lineTo(Math.SQRT2 * radius, 0);
    pen.closePath();
    Object.assign(pen, {
      globalAlpha: Math.max(0.3, strength),
      fillStyle: vehicle.colour,
      strokeStyle: theme.card,
      lineWidth: radius / 7,
    });
    pen.fill();
    pen.stroke();
    if (bar?.kind === "loaded") {
      const box = [-radius / 2, -radius / 2, radius, radius];
      Object.assign(pen, { fillStyle: bar.job.colour, strokeStyle: "#fff" }).fillRect(...box);
      pen.strokeRect(...box);
    }
    pen.restore();
    this.targets.push({
      point,
      reach: radius + 3,
      name: vehicle.name,
      row: vehicle.row,
      owner: vehicle,
    });
  }

  /** Each name goes to the first side that is free, or is left out. */
  drawNames(pen, states) {
    const roomy = vehicles.length <= LEGEND_VEHICLES || this.usualLane * this.scale > 40;
    const taken = (highlight.value ? [] : this.targets).map(({ point, reach }) => [
      ...point,
      reach - 3,
      Math.min(reach - 3, 9),
    ]);
    Object.assign(pen, {
      globalAlpha: 1,
      font: theme.font(11, 600),
      textAlign: "center",
      lineWidth: 3,
    });
    Object.assign(pen, { fillStyle: theme.ink, strokeStyle: theme.card });
    for (const {
      vehicle,
      bar,
      point: [x, y],
      strength,
    } of states) {
      if (strength < 1 || !(roomy || highlight.value)) continue;
      const load = bar?.kind === "loaded" ? ` · ${bar.job.name}` : "";
      const text = shortened(pen, vehicle.name + (bar?.kind === "charging" ? " · charging" : load), 130);
      const [half, out] = [pen.measureText(text).width / 2, vehicle.radius * this.bodyScale + 4];
      const spot = [
        [x + out + half, y - 9],
        [x - out - half, y - 9],
        [x, y - out - 7],
        [x, y + out + 7],
      ].find(
        ([a, b]) =>
          a > half &&
          a < this.width - half &&
          taken.every(
            ([c, d, wide, high]) => Math.abs(a - c) > half + wide || Math.abs(b - d) > 6 + high,
          ),
      );
      if (!spot) continue;
      taken.push([...spot, half, 6]);
      pen.strokeText(text, ...spot);
      pen.fillText(text, ...spot);
    }
  }

  targetAt(x, y) {
    return this.targets.findLast(
      ({ point, reach }) => Math.hypot(point[0] - x, point[1] - y) <= reach,
    );
  }

  describe(x, y) {
    const target = this.targetAt(x, y);
    if (target) return [target.name, target.row && activityAt(target.row, clock.value)];
    if (!this.points) return [];
    const at = this.points.findIndex(([a, b]) => Math.hypot(a - x, b - y) < 7);
    const users = at < 0 && this.usersAt(x, y);
    if (at < 0) return users ? [`Only for ${users.join(", ")}`] : [];
    const node = floor.nodes[at];
    return [
      `Node ${node.name}` + (floor.chargers.includes(at) ? ", a charger" : ""),
      ...floor.docks.filter((dock) => dock.node === at).map(({ station }) => `Station ${station}`),
      `x ${TICK.format(node.x)} m, y ${TICK.format(node.y)} m`,
    ];
  }

  tap(x, y) {
    toggleHighlight(this.targetAt(x, y)?.owner);
  }
}

function setUpReplay() {
  addZoomControls(find("#replay"), new Replay(find("#floor")));
  const marks = [
    [floor.docks.length, "dock", "station"],
    [floor.chargers.length, "charger", "charger"],
    [floor.lanes.some(([, , , users]) => users), "restricted", "for some vehicles"],
  ].filter(([isThere]) => isThere);
  fillLegend(
    find("#replay"),
    marks.map(([, className, name]) => [element("i", { className }), name]),
  );
  if (vehicles.length > LEGEND_VEHICLES) return;
  for (const section of [find("#replay"), find("#windows")]) {
    fillLegend(
      section,
      vehicles.map((vehicle) => [nameButton(vehicle)]),
    );
  }
}

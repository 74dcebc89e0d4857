// The time windows before and after conflicts are resolved: the paper's Figures 11 and 14.

const CONFLICT_VIEW = 40;
const PALE = 0.25;
const MEETINGS = { node: "at a node", opposite: "head-on", following: "following" };
const RESOLUTIONS = { wait: "waits", detour: "takes a detour", "step aside": "steps aside" };

const resolutionOf = ({ yielding, resolution }) =>
  `${yielding} ${RESOLUTIONS[resolution] ?? resolution}`;

function nodeLabel(node) {
  const signs = floor.signs.filter((sign) => sign.node === node);
  return [...signs.map((sign) => sign.station), floor.nodes[node].name].join(" · ");
}

/** One row for each visited node, with the vehicles' windows there and the conflicts. */
function windowRows({ routes, paleRoutes = [], conflicts = [] }) {
  const byNode = new Map();
  for (const node of floor.visited) {
    const row = { name: nodeLabel(node), index: byNode.size, items: [], pale: [], conflicts: [] };
    byNode.set(node, row);
  }
  for (const [list, source] of Object.entries({ items: routes, pale: paleRoutes })) {
    source.forEach(({ node, arrive, stay }, number) => {
      node.forEach((at, step) => {
        const start = Math.max(0, arrive[step] - vehicles[number].cover);
        const end = arrive[step] + stay[step] + vehicles[number].cover;
        byNode.get(at)[list].push({ start, end, vehicle: vehicles[number] });
      });
    });
  }
  for (const conflict of conflicts) {
    byNode.get(conflict.places[0]).conflicts.push(conflict);
    byNode.get(conflict.places[0]).items.push(conflict);
  }
  for (const { items, pale } of byNode.values()) {
    for (const list of [items, pale]) list.sort((a, b) => a.start - b.start);
  }
  return byNode;
}

/** When each vehicle covers each node. */
class WindowChart extends TimeChart {
  constructor(host, view, content) {
    const byNode = windowRows(content);
    super(host, view, [...byNode.values()], clamp(Math.floor(420 / byNode.size), 15, 28));
    Object.assign(this, { byNode, routes: content.routes, end: content.end });
  }

  drawRow(pen, row, top) {
    this.drawWindows(pen, row.pale, top, PALE);
    this.drawWindows(pen, row.items, top, 1);
    const conflicts = [...this.inSight(row.conflicts)];
    const size = conflicts.length < 25 ? 5.5 : 2.5;
    Object.assign(pen, { strokeStyle: theme.alarm, lineWidth: size / 3 });
    for (const [{ time, places, parties }] of conflicts) {
      const [x, y] = [this.x(time), top + this.rowHeight / 2];
      pen.globalAlpha = Math.max(...parties.map((vehicle) => this.emphasis(vehicle)));
      pen.beginPath();
      if (places.length === 1) pen.arc(x, y, size, 0, 2 * Math.PI);
      for (const slope of places.length === 1 ? [] : [size, -size]) {
        pen.moveTo(x - size, y - slope);
        pen.lineTo(x + size, y + slope);
      }
      pen.stroke();
    }
  }

  drawWindows(pen, items, top, alpha) {
    const high = this.rowHeight;
    let latest = { end: 0 };
    for (const [item, left, wide] of this.inSight(items)) {
      const { vehicle, start, end } = item;
      if (!vehicle) continue;
      // A window that overlaps another vehicle's is drawn half as high, so that both show.
      const from = start < latest.end - 0.02 && vehicle !== latest.vehicle ? 0.5 : 0.18;
      Object.assign(pen, { globalAlpha: alpha * this.emphasis(vehicle), fillStyle: vehicle.colour });
      pen.fillRect(left, top + from * high, Math.max(1.5, wide), (0.82 - from) * high);
      if (end > latest.end) latest = item;
    }
  }

  emphasis(vehicle) {
    return highlight.value?.row ? emphasis(undefined, vehicle) : 1;
  }

  /** Joins the windows of the highlighted vehicle. */
  drawOver(pen, height) {
    if (this.end !== undefined) this.drawEnd(pen, this.end, height);
    if (!highlight.value?.row) return;
    const { node, arrive, stay } = this.routes[highlight.value.number];
    const points = node.flatMap((at, step) => {
      const y = this.top(this.byNode.get(at).index + 0.5);
      return [
        [this.x(arrive[step]), y],
        [this.x(arrive[step] + stay[step]), y],
      ];
    });
    strokeLine(pen, points, `${highlight.value.colour}88`);
  }

  describeItem(row, item) {
    if (item.vehicle) return [`${item.vehicle.name} at ${row.name}`, period(item)];
    const [one, other] = item.places.map(nodeLabel);
    return [
      other ? `Conflict between ${one} and ${other}` : `Conflict at ${one}`,
      `${item.vehicles.join(" meets ")} at ${seconds(item.time)}`,
      resolutionOf(item),
    ];
  }

  owner(row, item) {
    return item.vehicle;
  }

  /** Zooms to a conflict, and moves the cursor there. */
  goTo(conflict) {
    const span = Math.min(CONFLICT_VIEW, this.view.value.span);
    seek(conflict.time);
    this.view.show(conflict.time - span / 2, span);
    this.host.scrollIntoView({ block: "nearest" });
    this.focusOn(this.byNode.get(conflict.places[0]).index, conflict);
  }
}

/** The plan's conflicts as items of a chart, with their nodes and vehicles looked up. */
function conflictItems() {
  const nodeNumbers = new Map(floor.nodes.map(({ name }, number) => [name, number]));
  return floor.conflicts.map((conflict) => ({
    ...conflict,
    start: Math.max(0, conflict.time - floor.cover),
    end: conflict.time + floor.cover,
    places: conflict.nodes.map((name) => nodeNumbers.get(name)),
    parties: vehicles.filter(({ name }) => conflict.vehicles.includes(name)),
  }));
}

/** Returns the chart of the shortest paths. */
function setUpWindows(conflicts) {
  const routes = floor.unhinderedRoutes;
  const ends = routes.map(({ arrive, stay }) => (arrive.at(-1) ?? 0) + (stay.at(-1) ?? 0));
  const view = new TimeView(Math.max(report.horizon, ...ends));
  const paleRoutes = floor.plannedRoutes ?? floor.routes;
  const before = new WindowChart(find("#before"), view, { routes, paleRoutes, conflicts });
  const after = new WindowChart(find("#after"), view, {
    routes: floor.routes,
    end: report.makespan,
  });
  for (const [one, other] of [
    [before, after],
    [after, before],
  ]) {
    one.host.addEventListener("scroll", () => (other.host.scrollTop = one.host.scrollTop));
  }
  addZoomControls(find("#windows"), view);

  const count = `${decimal(conflicts.length)} conflict${conflicts.length === 1 ? "" : "s"}`;
  find("#before-title").append(
    element("b", {}, "Before:"),
    ` ${count} on shortest paths; vehicles lose ${seconds(floor.delay)} in all`,
  );
  find("#after-title").append(
    element("b", {}, "After:"),
    ` ${report.isRun ? "as driven" : "conflicts resolved"}, ${report.ending}`,
  );

  let current;
  for (const [id, step] of [
    ["#previous-conflict", -1],
    ["#next-conflict", 1],
  ]) {
    find(id).hidden = !conflicts.length;
    find(id).onblur = () => before.focusOn(undefined);
    find(id).onclick = () => {
      current = ((current ?? Math.min(0, -step)) + step + conflicts.length) % conflicts.length;
      before.goTo(conflicts[current]);
    };
  }
  return before;
}

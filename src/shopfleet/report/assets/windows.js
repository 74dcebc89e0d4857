// The time windows before and after conflicts are resolved: the paper's Figures 11 and 14.

const NAMED_IN_CLASH = 6;
const CLASH_VIEW = 40;

function nodeLabel(node) {
  const signs = floor.signs.filter((sign) => sign.node === node);
  return [...signs.map((sign) => sign.station), floor.nodes[node].name].join(" · ");
}

/** One row for each visited node, with the vehicles' windows there and the clashes. */
function windowRows(routes, clashes) {
  const byNode = new Map();
  for (const node of floor.visited) {
    byNode.set(node, { name: nodeLabel(node), index: byNode.size, items: [], clashes: [] });
  }
  routes.forEach(({ node, arrive, stay }, number) => {
    node.forEach((at, step) => {
      const start = Math.max(0, arrive[step] - floor.cover);
      const end = arrive[step] + stay[step] + floor.cover;
      byNode.get(at).items.push({ start, end, vehicle: vehicles[number] });
    });
  });
  for (const clash of clashes) {
    for (const node of clash.nodes) {
      byNode.get(node).clashes.push(clash);
      byNode.get(node).items.push(clash);
    }
  }
  for (const row of byNode.values()) row.items.sort((a, b) => a.start - b.start);
  return byNode;
}

class WindowChart extends TimeChart {
  constructor(host, view, routes, clashes, end) {
    const byNode = windowRows(routes, clashes);
    super(host, view, [...byNode.values()], clamp(Math.floor(420 / byNode.size), 15, 28));
    Object.assign(this, { byNode, routes, end });
  }

  drawRow(pen, row, top) {
    const high = this.rowHeight;
    const clashes = [...this.inSight(row.clashes)];
    const bold = clashes.length < 25;
    const strength = (clash) =>
      Math.max(...clash.vehicles.map((vehicle) => this.emphasis(vehicle)));
    Object.assign(pen, { fillStyle: `${theme.alarm}55`, strokeStyle: theme.alarm, lineWidth: 1 });
    for (const [clash, left, wide] of clashes.filter(([{ nodes }]) => nodes.length === 1)) {
      pen.globalAlpha = strength(clash);
      const box = bold
        ? [left - 3, top + 0.5, wide + 6, high - 1]
        : [left - 1, top, wide + 2, high];
      pen.fillRect(...box);
      if (bold) pen.strokeRect(...box);
    }
    let taken = 0;
    for (const [{ vehicle, start, end }, left, wide] of this.inSight(row.items)) {
      if (!vehicle) continue;
      // A window that overlaps an earlier one is drawn half as high, so that both show.
      const from = start < taken - 0.02 ? 0.5 : 0.18;
      Object.assign(pen, { globalAlpha: this.emphasis(vehicle), fillStyle: vehicle.colour });
      pen.fillRect(left, top + from * high, Math.max(1.5, wide), (0.82 - from) * high);
      taken = Math.max(taken, end);
    }
    for (const [clash, left, wide] of clashes.filter(([{ nodes }]) => nodes.length === 2)) {
      const [x, y, arm] = [left + wide / 2, top + high / 2, bold ? 3.5 : 2];
      pen.globalAlpha = strength(clash);
      for (const slope of [arm, -arm]) {
        strokeLine(
          pen,
          [
            [x - arm, y - slope],
            [x + arm, y + slope],
          ],
          theme.alarm,
          arm / 2,
        );
      }
    }
  }

  emphasis(vehicle) {
    return highlight.value?.row ? emphasis(undefined, vehicle) : 1;
  }

  /** Joins the windows of the highlighted vehicle. */
  drawOver(pen, height) {
    this.drawEnd(pen, this.end, height);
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
    const names = item.vehicles.map(({ name }) => name);
    const more = names.splice(NAMED_IN_CLASH).length;
    const [one, other] = item.nodes.map(nodeLabel);
    return [
      other ? `Head-on between ${one} and ${other}` : `Clash at ${one}`,
      names.join(", ") + (more ? ` and ${more} more` : ""),
      period(item),
    ];
  }

  owner(row, item) {
    return item.vehicle;
  }

  /** Zooms to a moment at a node, and moves the cursor there. */
  goTo(time, node, item) {
    const span = Math.min(CLASH_VIEW, this.view.value.span);
    seek(time);
    this.view.show(time - span / 2, span);
    this.host.scrollIntoView({ block: "nearest" });
    this.focusOn(this.byNode.get(node)?.index, item);
  }
}

/** Returns the chart of the shortest paths. */
function setUpWindows() {
  const clashes = floor.clashes.map(([start, end, nodes, numbers]) => ({
    start,
    end,
    nodes,
    vehicles: numbers.map((number) => vehicles[number]),
  }));
  const view = new TimeView(Math.max(report.horizon, floor.blindMakespan));
  const before = new WindowChart(
    find("#before"),
    view,
    floor.blindRoutes,
    clashes,
    floor.blindMakespan,
  );
  const after = new WindowChart(find("#after"), view, floor.routes, [], report.makespan);
  for (const [one, other] of [
    [before, after],
    [after, before],
  ]) {
    one.host.addEventListener("scroll", () => (other.host.scrollTop = one.host.scrollTop));
  }
  addZoomControls(find("#windows"), view);

  const count = `${decimal(clashes.length)} ${clashes.length === 1 ? "clash" : "clashes"}`;
  find("#before-title").append(
    element("b", {}, "Before:"),
    ` ${count} on shortest paths, makespan ${seconds(floor.blindMakespan)}`,
  );
  find("#after-title").append(
    element("b", {}, "After:"),
    ` ${report.isRun ? "as driven" : "conflicts resolved"}, makespan ${seconds(report.makespan)}`,
  );

  let current;
  for (const [id, step] of [
    ["#previous-clash", -1],
    ["#next-clash", 1],
  ]) {
    find(id).hidden = !clashes.length;
    find(id).onblur = () => before.focusOn(undefined);
    find(id).onclick = () => {
      current = ((current ?? Math.min(0, -step)) + step + clashes.length) % clashes.length;
      before.goTo(clashes[current].start, clashes[current].nodes[0], clashes[current]);
    };
  }
  return before;
}

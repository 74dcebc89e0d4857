// The Gantt chart of machines and vehicles: the paper's Figures 10 and 13.

const LEGEND_JOBS = 12;
const LABEL_INK = "#16202b";
const KIND_NAMES = {
  empty: "empty trip",
  handling: "loading, unloading",
  waiting: "waiting",
  setup: "setup",
  charging: "charging",
  maintenance: "maintenance",
};

function hatching(pen, colour) {
  const tile = element("canvas", { width: 10, height: 10 });
  for (const shift of [-10, 0, 10]) {
    strokeLine(
      tile.getContext("2d"),
      [
        [shift - 1, 11],
        [shift + 11, -1],
      ],
      colour,
      1.5,
    );
  }
  const pattern = pen.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().scale(0.5));
  return pattern;
}

const describeDue = ({ due, lateness }) =>
  `due at ${seconds(due)}` + (lateness ? `, and ${seconds(lateness)} late` : "");

class Gantt extends TimeChart {
  constructor(host) {
    const plannedEnd = Math.max(0, ...rows.map((row) => row.planned.at(-1)?.end ?? 0));
    const view = new TimeView(Math.max(report.horizon, plannedEnd));
    const room = Math.max(350, Math.min(innerHeight - 360, innerWidth / 2));
    const height = clamp(Math.floor(room / rows.length), 16, floor ? 64 : 44);
    super(
      host,
      view,
      rows.map((row) => ({ ...row, items: row.bars })),
      height,
    );
  }

  draw(pen, width, height) {
    this.hatching = hatching(pen, theme.ink);
    this.patterns = { setup: hatching(pen, theme.setup), charging: hatching(pen, theme.charging) };
    super.draw(pen, width, height);
  }

  drawRow(pen, row, rowTop) {
    const high = Math.min(36, Math.round(0.66 * this.rowHeight) + 1);
    const top = rowTop + Math.round((this.rowHeight - high) / 2) - (row.planned.length ? 1 : 0);
    for (const [bar, left, wide] of [...this.inSight(row.bars), ...this.inSight(row.marks)]) {
      pen.globalAlpha = emphasis(bar.job, row.vehicle);
      this.drawBar(pen, bar, [left, top, wide > 4 ? wide - 0.7 : wide, high]);
    }
    for (const [bar, left, wide] of this.inSight(row.planned)) {
      Object.assign(pen, { globalAlpha: emphasis(bar.job), fillStyle: bar.job.colour });
      pen.fillRect(left, top + high + 1.5, Math.max(1, wide - 1), high / 8);
    }
    Object.assign(pen, { font: theme.font(Math.min(12, high - 2), 600), textAlign: "center" });
    for (const [bar, left, wide] of this.inSight(row.bars)) {
      if (wide < 14 || !["work", "loaded"].includes(bar.kind)) continue;
      Object.assign(pen, { globalAlpha: emphasis(bar.job, row.vehicle), fillStyle: LABEL_INK });
      const long = `${bar.job.name}  ${bar.detail}`;
      const fits = (text, margin) => pen.measureText(text).width + margin < wide;
      const text = bar.kind === "loaded" && fits(long, 30) ? long : bar.job.name;
      if (fits(text, 2) || wide > 60) {
        pen.fillText(shortened(pen, text, wide - 2), left + wide / 2, top + high / 2 + 1);
      }
    }
    for (const job of row.ending) this.drawDue(pen, job, row, top, high);
  }

  /** A pointer above the row where the job ends, and a line on to its end if it is late. */
  drawDue(pen, job, row, top, high) {
    const [x, end, size] = [this.x(job.due), this.x(job.end), clamp(high / 5, 3, 5)];
    pen.globalAlpha = emphasis(job, row.vehicle);
    const late = [
      [x, top - 1.5],
      [end, top - 1.5],
      [end, top + high],
    ];
    if (job.lateness) strokeLine(pen, late, theme.alarm, 2);
    const corners = [0, -1, 1, 0].map((side) => [x + side * size, top + (side ? -size : size) - 1]);
    strokeLine(pen, corners, job.lateness ? theme.alarm : theme.ink, 2);
    Object.assign(pen, { fillStyle: job.colour }).fill();
  }

  drawBar(pen, { kind, job }, box) {
    const [left, top, wide, high] = box;
    if (kind === "waiting") {
      // A strip along the foot of the bar leaves the label above it legible.
      pen.fillStyle = theme.card;
      pen.fillRect(left, top + 0.72 * high, wide, 0.28 * high);
      pen.fillStyle = this.hatching;
      return pen.fillRect(left, top + 0.72 * high, wide, 0.28 * high);
    }
    if (kind in this.patterns) {
      Object.assign(pen, { fillStyle: theme.card }).fillRect(...box);
      Object.assign(pen, { fillStyle: this.patterns[kind] }).fillRect(...box);
      Object.assign(pen, { strokeStyle: theme.charging, lineWidth: 1 });
      return kind === "charging" && pen.strokeRect(...box);
    }
    const fills = { empty: theme.card, handling: "#00000033", maintenance: theme.lane };
    Object.assign(pen, {
      fillStyle: fills[kind] ?? job.colour,
      strokeStyle: theme.muted,
      lineWidth: 0.7,
    });
    if (wide < 4) {
      if (kind === "empty") pen.fillStyle = theme.lane;
      return pen.fillRect(...box);
    }
    pen.beginPath();
    pen.roundRect(...box, 2);
    pen.fill();
    if (kind === "empty") pen.stroke();
  }

  drawOver(pen, height) {
    const y = this.top(rows.length - vehicles.length);
    strokeLine(
      pen,
      [
        [0, y],
        [this.width, y],
      ],
      theme.lane,
      1.5,
    );
    this.drawEnd(pen, report.makespan, height);
  }

  describeItem(row, bar, time) {
    const mark = time === undefined ? undefined : barAt(row.marks, time);
    const planned = bar.kind === "work" && this.plannedFor(bar);
    return [
      `${row.name}: ${describeBar(bar)}`,
      period(bar),
      mark && `${{ waiting: "waits ", charging: "charges " }[mark.kind] ?? ""}${mark.detail} ${period(mark)}`,
      Number.isFinite(bar.job?.due) && describeDue(bar.job),
      planned && `planned on ${planned.row.name} from ${seconds(planned.bar.start)}`,
    ];
  }

  plannedFor({ job, detail }) {
    for (const row of rows) {
      const bar = row.planned.find((other) => other.job === job && other.detail === detail);
      if (bar) return { row, bar };
    }
  }

  owner(row, bar) {
    return bar.job ?? row.vehicle;
  }
}

function setUpGantt() {
  const section = find("#schedule");
  const chart = new Gantt(find("#gantt"));
  addZoomControls(section, chart.view);
  const firstVehicle = rows.length - vehicles.length;
  for (const [id, index] of [
    ["#to-machines", 0],
    ["#to-vehicles", firstVehicle],
  ]) {
    find(id).hidden = !firstVehicle || chart.host.scrollHeight <= chart.host.clientHeight;
    find(id).onclick = () => (chart.host.scrollTop = index * chart.rowHeight);
  }
  highlight.watch((thing) => thing?.row && chart.revealRow(firstVehicle + thing.number));
  const entries = jobs.length <= LEGEND_JOBS ? jobs.map((job) => [nameButton(job)]) : [];
  for (const [className, name] of Object.entries(KIND_NAMES)) {
    if (rows.some((row) => row.seconds[className]))
      entries.push([element("i", { className }), name]);
  }
  if (rows.some((row) => row.ending.length)) entries.push([element("i", { className: "due" }), "due"]);
  if (jobs.some((job) => job.lateness)) entries.push([element("i", { className: "late" }), "late"]);
  if (rows.some((row) => row.planned.length)) {
    entries.push([element("i", { className: "planned" }), "as planned"]);
  }
  fillLegend(section, entries);
}

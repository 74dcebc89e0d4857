// Each battery's charge and each small machine's parts over time, one to a row.

/** `curves` come from levels.py. `look` is one of LEVEL_LOOKS. */
class LevelChart extends TimeChart {
  constructor(host, curves, look) {
    const chartRows = curves.map(({ name, limit, points }) => ({
      name,
      limit,
      vehicle: look.vehicle(name),
      items: points
        .slice(1)
        .map(([end, to], index) => ({ start: points[index][0], from: points[index][1], end, to }))
        .filter(({ start, end }) => end > start),
    }));
    const height = clamp(Math.floor(340 / curves.length), 28, 64);
    super(host, new TimeView(report.horizon), chartRows, height);
    this.look = look;
  }

  drawRow(pen, row, top) {
    const y = (level) => top + 3 + (this.rowHeight - 6) * (1 - level / this.look.full(row));
    const line = [...this.inSight(row.items)].flatMap(([{ start, end, from, to }]) => [
      [this.x(start), y(from)],
      [this.x(end), y(to)],
    ]);
    if (!line.length) return;
    const colour = row.vehicle?.colour ?? theme.accent;
    const strength = row.vehicle && highlight.value?.row ? emphasis(undefined, row.vehicle) : 1;
    pen.beginPath();
    for (const point of [[line[0][0], y(0)], ...line, [line.at(-1)[0], y(0)]]) pen.lineTo(...point);
    Object.assign(pen, { globalAlpha: 0.25 * strength, fillStyle: colour }).fill();
    pen.globalAlpha = strength;
    const limit = [0, this.width].map((x) => [x, y(row.limit)]);
    strokeLine(pen, limit, theme.alarm, 1, [4, 3]);
    strokeLine(pen, line, colour, 2);
  }

  drawOver(pen, height) {
    this.drawEnd(pen, report.makespan, height);
  }

  describeItem(row, piece, time = piece.start) {
    const share = clamp((time - piece.start) / (piece.end - piece.start), 0, 1);
    const level = piece.from + share * (piece.to - piece.from);
    return this.look.describe(row, level, time, piece);
  }

  owner(row) {
    return row.vehicle;
  }
}

const LEVEL_LOOKS = {
  charge: {
    vehicle: (name) => vehicles.find((vehicle) => vehicle.name === name),
    full: () => 1,
    describe: ({ name, limit }, level, time) => [
      `${name}: ${percent(level)} at ${seconds(time)}`,
      `its reserve is ${percent(limit)}`,
    ],
  },
  room: {
    vehicle: () => undefined,
    full: ({ limit }) => limit,
    describe: ({ name, limit }, level, _, piece) => [
      `${name}: ${level} of ${limit} places taken`,
      period(piece),
    ],
  },
};

function setUpLevels() {
  find("#levels").hidden = !report.charge.length && !report.room.length;
  find("#estimated").hidden = !report.isRun;
  for (const [name, look] of Object.entries(LEVEL_LOOKS)) {
    const section = find(`#${name}`);
    section.hidden = !report[name].length;
    if (section.hidden) continue;
    const chart = new LevelChart(find(`#${name}-chart`), report[name], look);
    addZoomControls(section, chart.view);
  }
}

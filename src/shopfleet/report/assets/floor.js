// The floor: a view that zooms and moves, with the lanes, nodes and station signs.

const FLOOR_MARGIN = 44;
const MOST_PIXELS_PER_METRE = 400;
const NAMED_NODE_PIXELS = 70;

class Floor {
  constructor(host) {
    const [xs, ys] = [floor.nodes.map(({ x }) => x), floor.nodes.map(({ y }) => y)];
    this.box = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
    const lengths = floor.lanes.map(([a, b]) => Math.hypot(xs[a] - xs[b], ys[a] - ys[b]));
    this.usualLane = lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 1;
    this.host = host;
    this.widest = Math.max(0, ...vehicles.map(({ radius }) => radius));
    this.signed = new Set(floor.signs.map(({ node }) => node));
    this.redraw = painter(host.firstElementChild, (...canvas) => this.draw(...canvas));
    this.fit();
    onGestures(host.firstElementChild, this);
    host.onkeydown = (event) => {
      if (!(event.key in ARROWS) || event.altKey) return;
      event.preventDefault();
      this.drag(...ARROWS[event.key].map((step) => -50 * step));
    };
  }

  get wholeScale() {
    const [left, bottom, right, top] = this.box;
    const { clientWidth, clientHeight } = this.host;
    return Math.min(
      (clientWidth - 2 * FLOOR_MARGIN) / Math.max(2, right - left),
      (clientHeight - 1.6 * FLOOR_MARGIN) / Math.max(2, top - bottom),
    );
  }

  /** Sets the magnification, and the point in the middle. */
  look(magnified, x, y) {
    const [left, bottom, right, top] = this.box;
    this.magnified = magnified;
    this.centre =
      magnified > 1
        ? [clamp(x, left, right), clamp(y, bottom, top)]
        : [(left + right) / 2, (bottom + top) / 2];
    this.scale = magnified * this.wholeScale;
    this.host.classList.toggle("zoomed", magnified > 1);
    this.redraw();
  }

  fit() {
    this.look(1);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const magnified = clamp(this.magnified * factor, 1, MOST_PIXELS_PER_METRE / this.wholeScale);
    const shift = (1 - this.magnified / magnified) / this.scale;
    const [dx, dy] = [x - this.width / 2, y - this.height / 2];
    this.look(magnified, this.centre[0] + dx * shift, this.centre[1] - dy * shift);
  }

  drag(dx, dy) {
    this.look(this.magnified, this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale);
  }

  pixel({ x, y }) {
    return [
      this.width / 2 + (x - this.centre[0]) * this.scale,
      this.height / 2 - (y - this.centre[1]) * this.scale,
    ];
  }

  draw(pen, width, height) {
    Object.assign(this, { width, height, scale: this.magnified * this.wholeScale });
    Object.assign(pen, { lineCap: "round", lineJoin: "round", textAlign: "center" });
    this.laneWidth = clamp(0.22 * this.scale, 1, 9);
    this.points = floor.nodes.map((node) => this.pixel(node));
    this.drawLanes(pen);
    this.drawNodes(pen);
    this.drawMarks(pen);
    this.drawScale(pen);
  }

  drawLanes(pen) {
    const [open, restricted, arrows] = [new Path2D(), new Path2D(), new Path2D()];
    const arm = this.laneWidth / 2 + 2;
    for (const [from, to, oneWay, users] of floor.lanes) {
      const lanes = users ? restricted : open;
      const [[x0, y0], [x1, y1]] = [this.points[from], this.points[to]];
      lanes.moveTo(x0, y0);
      lanes.lineTo(x1, y1);
      const length = Math.hypot(x1 - x0, y1 - y0);
      if (!oneWay || length < 20) continue;
      const [x, y, dx, dy] = [
        (x0 + x1) / 2,
        (y0 + y1) / 2,
        (arm * (x1 - x0)) / length,
        (arm * (y1 - y0)) / length,
      ];
      arrows.moveTo(x - dx - dy, y - dy + dx);
      arrows.lineTo(x, y);
      arrows.lineTo(x - dx + dy, y - dy - dx);
    }
    Object.assign(pen, {
      strokeStyle: theme.lane,
      lineWidth: this.laneWidth,
      globalAlpha: 0.7,
    }).stroke(open);
    pen.setLineDash([0, 1.6 * this.laneWidth + 1]);
    Object.assign(pen, { strokeStyle: theme.setup, globalAlpha: 1 }).stroke(restricted);
    pen.setLineDash([]);
    Object.assign(pen, { strokeStyle: theme.muted, lineWidth: 1.3, globalAlpha: 1 }).stroke(arrows);
  }

  drawNodes(pen) {
    const room = this.usualLane * this.scale;
    if (room < 24) return;
    Object.assign(pen, { font: theme.font(10), strokeStyle: theme.muted, lineWidth: 1 });
    floor.nodes.forEach(({ name, yard, free: [dx, dy] }, node) => {
      const [x, y] = this.points[node];
      if (x < -50 || y < -50 || x > this.width + 50 || y > this.height + 50) return;
      pen.beginPath();
      pen.arc(
        x,
        y,
        yard ? Math.max(8, 2 * floor.radius * this.scale) : this.laneWidth / 2 + 0.5,
        0,
        7,
      );
      Object.assign(pen, { fillStyle: theme.card }).fill();
      pen.stroke();
      Object.assign(pen, {
        fillStyle: theme.muted,
        textAlign: dx > 0.4 ? "left" : dx < -0.4 ? "right" : "center",
      });
      const fits = pen.measureText(name).width < room / 3;
      if (!this.signed.has(node) && (fits || room > NAMED_NODE_PIXELS)) {
        pen.fillText(
          shortened(pen, name, room - 12),
          x + dx * (this.laneWidth / 2 + 5),
          y - dy * (this.laneWidth / 2 + 10),
        );
      }
    });
  }

  /** A square for each dock that has no sign, and a diamond for each charger. */
  drawMarks(pen) {
    const side = clamp(0.3 * this.usualLane * this.scale, 2, 10);
    pen.fillStyle = theme.muted;
    for (const { node } of floor.docks) {
      pen.fillRect(...this.points[node].map((at) => at - side / 2), side, side);
    }
    const reach = Math.max(6, 1.7 * this.widest * this.scale, 1.6 * side);
    for (const [x, y] of floor.chargers.map((node) => this.points[node])) {
      const corners = [0, 1, 2, 3, 4].map((turn) => [
        x + reach * Math.cos((turn * Math.PI) / 2),
        y + reach * Math.sin((turn * Math.PI) / 2),
      ]);
      strokeLine(pen, corners, theme.charging, 2);
    }
  }

  /** The names of the only vehicles that may use the lane at this pixel, if it has such a limit. */
  usersAt(x, y) {
    const away = (node) => Math.hypot(this.points[node][0] - x, this.points[node][1] - y);
    return floor.lanes.find(([from, to, , users]) => {
      if (!users) return false;
      const [[x0, y0], [x1, y1]] = [this.points[from], this.points[to]];
      const length = Math.hypot(x1 - x0, y1 - y0);
      const aside = Math.abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)) / length;
      return aside < 6 && Math.max(away(from), away(to)) < length;
    })?.[3];
  }

  drawScale(pen) {
    const metres = roundStep(36 / this.scale);
    const [right, y] = [this.width - 4, this.height - 4];
    const left = right - metres * this.scale;
    strokeLine(
      pen,
      [
        [left, y - 4],
        [left, y],
        [right, y],
        [right, y - 4],
      ],
      theme.muted,
    );
    Object.assign(pen, { font: theme.font(10), fillStyle: theme.muted, textAlign: "center" });
    pen.fillText(`${TICK.format(metres)} m`, (left + right) / 2, y - 8);
  }

  /** Draws a station's sign clear of a vehicle that stands there. Returns its box. */
  drawSign(pen, { station, node, rank }, fill, named, gap) {
    const [dx, dy] = floor.nodes[node].free;
    const room = this.usualLane * this.scale;
    const size = clamp(room / 4.5, 9, 12);
    pen.font = theme.font(size, 650);
    const text = named ? shortened(pen, station, 90) : "";
    const high = named ? 1.6 * size : clamp(0.4 * room, 5, 12);
    const wide = named ? pen.measureText(text).width + 0.8 * size : high;
    const out = gap + (wide * Math.abs(dx) + high * Math.abs(dy)) / 2;
    const beside = this.points[node][0] + dx * out;
    // The whole floor cannot be dragged, so a sign that its edge cut off could not be read.
    const x = this.magnified > 1 ? beside : clamp(beside, wide / 2 + 1, this.width - wide / 2 - 1);
    const y = this.points[node][1] - dy * out + rank * (high + 2) * (dy > 0 ? -1 : 1);
    const box = [x - wide / 2, y - high / 2, wide, high];
    pen.beginPath();
    pen.roundRect(...box, high / 5);
    Object.assign(pen, {
      fillStyle: fill ?? theme.card,
      strokeStyle: theme.muted,
      lineWidth: 1,
    }).fill();
    if (!fill) pen.stroke();
    Object.assign(pen, { fillStyle: fill ? LABEL_INK : theme.ink, textAlign: "center" });
    pen.fillText(text, x, y + 0.5);
    return box;
  }
}

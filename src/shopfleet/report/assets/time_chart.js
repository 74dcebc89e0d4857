// Rows of bars against time, with zoom, a cursor, tips and keys. It draws only what is in sight.
//
// A row has a `name`, and `items` that each have a `start` and an `end`, in order of start.
// A subclass gives drawRow(pen, row, top), describeItem(row, item, time) and owner(row, item).

const AXIS_HEIGHT = 24;
const REACH_PIXELS = 4;

class TimeChart {
  constructor(host, view, chartRows, rowHeight) {
    Object.assign(this, { host, view, rows: chartRows, rowHeight, gutter: 0, width: 1 });
    this.canvas = element("canvas");
    this.cursor = element("div", { className: "cursor" });
    const frame = element("div", { className: "window" }, this.canvas, this.cursor);
    const height = AXIS_HEIGHT + chartRows.length * rowHeight + 2;
    Object.assign(host, { className: "chart", tabIndex: 0, role: "application" });
    host.append(element("div", { style: `height: ${height}px` }, frame));
    new ResizeObserver(() => (frame.style.height = `${host.clientHeight}px`)).observe(host);

    this.redraw = painter(this.canvas, (...canvas) => this.draw(...canvas));
    onGestures(this.canvas, this);
    host.addEventListener("scroll", this.redraw);
    host.onkeydown = (event) => this.onKey(event);
    host.onblur = () => this.focusOn(undefined);
    view.watch(this.redraw);
    highlight.watch(this.redraw);
    clock.watch(() => this.placeCursor());
  }

  get pixelsPerSecond() {
    return Math.max(1, this.width - this.gutter) / this.view.value.span;
  }

  x(time) {
    return this.gutter + (time - this.view.value.start) * this.pixelsPerSecond;
  }

  timeAt(x) {
    return this.view.value.start + (x - this.gutter) / this.pixelsPerSecond;
  }

  top(index) {
    return AXIS_HEIGHT + index * this.rowHeight - this.host.scrollTop;
  }

  rowIndexAt(y) {
    return Math.floor((y - this.top(0)) / this.rowHeight);
  }

  /** Each item in sight, with its left edge and width in pixels. */
  *inSight(items) {
    const { start, span } = this.view.value;
    for (const item of items) {
      if (item.start > start + span) return;
      if (item.end < start) continue;
      const left = Math.max(this.gutter - 4, this.x(item.start));
      yield [item, left, Math.max(1, Math.min(this.width + 4, this.x(item.end)) - left)];
    }
  }

  draw(pen, width, height) {
    this.width = width;
    pen.font = theme.font(Math.min(12.5, this.rowHeight - 3));
    this.nameWidth ??= Math.max(20, ...this.rows.map(({ name }) => pen.measureText(name).width));
    this.gutter = Math.ceil(Math.min(this.nameWidth, 150, width / 4)) + 16;
    const first = Math.max(0, this.rowIndexAt(AXIS_HEIGHT));
    const shown = this.rows.slice(first, this.rowIndexAt(height) + 1);
    shown.forEach((row, offset) => this.drawName(pen, row, first + offset));
    this.drawAxis(pen, height);

    pen.beginPath();
    pen.rect(this.gutter, AXIS_HEIGHT, width, height);
    pen.clip();
    shown.forEach((row, offset) => this.drawRow(pen, row, this.top(first + offset)));
    pen.globalAlpha = 1;
    this.drawOver(pen, height);
    for (const [, left, wide] of this.inSight(this.focus?.item ? [this.focus.item] : [])) {
      Object.assign(pen, { strokeStyle: theme.ink, lineWidth: 2 });
      pen.strokeRect(left - 2, this.top(this.focus.index) + 1, wide + 4, this.rowHeight - 2);
    }
    this.placeCursor();
  }

  drawName(pen, row, index) {
    const top = this.top(index);
    pen.fillStyle = index === this.focus?.index ? theme.faint : theme.stripe;
    if (index % 2 === 0 || index === this.focus?.index)
      pen.fillRect(0, top, this.width, this.rowHeight);
    Object.assign(pen, { fillStyle: theme.ink, textAlign: "right" });
    pen.fillText(
      shortened(pen, row.name, this.gutter - 14),
      this.gutter - 8,
      top + this.rowHeight / 2 + 1,
    );
  }

  drawAxis(pen, height) {
    const { start, span } = this.view.value;
    pen.clearRect(0, 0, this.width, AXIS_HEIGHT);
    Object.assign(pen, { font: theme.font(11), fillStyle: theme.muted, textAlign: "center" });
    for (const time of ticks(start, start + span, 64 / this.pixelsPerSecond)) {
      const x = Math.round(this.x(time)) + 0.5;
      strokeLine(
        pen,
        [
          [x, AXIS_HEIGHT - 4],
          [x, height],
        ],
        theme.faint,
      );
      if (x < this.width - 22) pen.fillText(`${TICK.format(time)} s`, x, 9);
    }
  }

  drawEnd(pen, time, height) {
    strokeLine(
      pen,
      [
        [this.x(time), 0],
        [this.x(time), height],
      ],
      theme.muted,
      1,
      [4, 3],
    );
  }

  placeCursor() {
    this.cursor.hidden = !this.view.shows(clock.value);
    this.cursor.style.transform = `translateX(${this.x(clock.value)}px)`;
  }

  /** The item nearest to `time`; of several that cover it, the last, which is drawn on top. */
  nearest(row, time, reach = Infinity) {
    let best;
    for (const item of row?.items ?? []) {
      const distance = Math.max(0, item.start - time, time - item.end);
      if (distance <= reach) [best, reach] = [item, distance];
    }
    return best;
  }

  itemAt(x, y) {
    const row = y > AXIS_HEIGHT ? this.rows[this.rowIndexAt(y)] : undefined;
    const reach = x < this.gutter ? -1 : REACH_PIXELS / this.pixelsPerSecond;
    return [row, this.nearest(row, this.timeAt(x), reach)];
  }

  describe(x, y) {
    const [row, item] = this.itemAt(x, y);
    if (item) return this.describeItem(row, item, this.timeAt(x));
    return row && x < this.gutter ? [row.name] : [];
  }

  tap(x, y) {
    const [row, item] = this.itemAt(x, y);
    if (x >= this.gutter) seek(this.timeAt(x));
    if (item) toggleHighlight(this.owner(row, item));
    else if (row && x < this.gutter) toggleHighlight(row.vehicle);
  }

  /** Moves a zoomed chart. On the axis, or with nowhere to move to, it moves the cursor. */
  drag(dx, dy, x, y) {
    const { start, span } = this.view.value;
    if (y < AXIS_HEIGHT || span >= this.view.whole)
      return seek(this.timeAt(clamp(x, this.gutter, this.width)));
    this.view.show(start - dx / this.pixelsPerSecond, span);
    this.host.scrollTop -= dy;
  }

  zoom(factor, x) {
    this.view.zoom(factor, this.timeAt(x));
  }

  onKey(event) {
    const { index, item, time } = this.focus ?? {};
    if (event.key === "Enter" && item) {
      seek(item.start);
      toggleHighlight(this.owner(this.rows[index], item));
    }
    if (!(event.key in ARROWS) || event.altKey || !this.rows.length) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    if (item && across) {
      const { items } = this.rows[index];
      return this.focusOn(index, items[items.indexOf(item) + across] ?? item);
    }
    const wanted = this.focus ? index + down : this.rowIndexAt(AXIS_HEIGHT);
    const next = clamp(wanted, 0, this.rows.length - 1);
    this.focusOn(next, this.nearest(this.rows[next], time ?? clock.value), time);
  }

  revealRow(index) {
    const { host, rowHeight } = this;
    if (this.top(index + 0.5) < AXIS_HEIGHT || this.top(index + 0.5) > host.clientHeight) {
      host.scrollTop = index * rowHeight - host.clientHeight / 2;
    }
  }

  /** Brings a row and one of its items into sight, and tells of it. Up and down keep to `time`. */
  focusOn(index, item, time = item?.start) {
    this.focus = index === undefined ? undefined : { index, item, time };
    this.redraw();
    if (!this.focus) return showTip();
    this.revealRow(index);
    if (item) this.view.reveal(item.start);
    const { left, top } = this.canvas.getBoundingClientRect();
    const lines = item ? this.describeItem(this.rows[index], item) : [this.rows[index].name];
    showTip(
      lines,
      left + (item ? this.x(item.start) : this.gutter),
      top + this.top(index + 1) - 12,
    );
  }
}

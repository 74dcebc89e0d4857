// The step curves: the search's convergence, and jobs finished as planned and in reality.

const CURVE_MARGINS = { left: 52, right: 16, top: 24, bottom: 38 };

/** Each of `lines` has a `name`, rising `points` of (x, y), a `colour` of the theme and maybe `dashes`. */
function drawCurves(section, lines, { across, up, showValue, leastStep }) {
  const points = lines.flatMap((line) => line.points);
  const right = 1.04 * Math.max(...points.map(([x]) => x)) || 1;
  const [least, most] = [Math.min, Math.max].map((pick) => pick(...points.map(([, y]) => y)));
  const pad = 0.08 * (most - least) || 1;
  const [low, high] = [Math.max(0, least - pad), most + pad];
  const canvas = element("canvas", { role: "img", ariaLabel: `${up} against ${across}` });
  section.querySelector(".curve").append(canvas);
  section.hidden = false;
  fillLegend(
    section,
    lines.map(({ name, colour }) => [swatch(`var(--${colour})`), name]),
  );

  const { left, top, bottom } = CURVE_MARGINS;
  const wide = () => canvas.clientWidth - left - CURVE_MARGINS.right;
  painter(canvas, (pen, width, height) => {
    const tall = height - top - bottom;
    const pixel = (x, y) => [left + (wide() * x) / right, top + (tall * (high - y)) / (high - low)];
    Object.assign(pen, { font: theme.font(11), fillStyle: theme.muted });
    pen.fillText(up, 0, 8);
    pen.textAlign = "right";
    pen.fillText(across, left + wide(), height - 8);
    for (const y of ticks(low, high, Math.max(leastStep, ((high - low) * 28) / tall))) {
      strokeLine(pen, [pixel(0, y), pixel(right, y)], theme.faint);
      pen.fillText(TICK.format(y), left - 8, pixel(0, y)[1]);
    }
    pen.textAlign = "center";
    for (const x of ticks(0, right, (right * 60) / wide())) {
      pen.fillText(TICK.format(x), pixel(x, 0)[0], top + tall + 12);
    }
    for (const { points: steps, colour, dashes } of lines) {
      const corners = steps.flatMap(([x, y], index) => [
        pixel(x, y),
        pixel(steps[index + 1]?.[0] ?? right, y),
      ]);
      strokeLine(pen, corners, theme[colour], 2, dashes);
    }
  });
  canvas.onpointerleave = () => showTip();
  canvas.onpointermove = (event) => {
    const time = clamp((right * (event.offsetX - left)) / wide(), 0, right);
    const values = lines.map(({ name, points: steps }) => {
      const step = steps[lastAtMost(steps, time, ([x]) => x)];
      return step && `${name}: ${showValue(step[1])}`;
    });
    showTip(
      [`After ${TICK.format(Number(time.toPrecision(3)))} s`, ...values],
      event.clientX,
      event.clientY,
    );
  };
}

function setUpCurves() {
  const guide = { colour: "muted", dashes: [5, 4] };
  if (report.convergence.length) {
    const name = report.isPriced ? "cheapest plan found" : "best found";
    const lines = [{ name, points: report.convergence, colour: "accent" }];
    if (report.lowerBound)
      lines.push({ name: "lower bound", points: [[0, report.lowerBound]], ...guide });
    const axes = {
      across: "search time (s)",
      up: "makespan (s)",
      showValue: seconds,
      leastStep: 0.1,
    };
    drawCurves(find("#convergence"), lines, axes);
  }
  if (report.progress) {
    const lines = Object.entries(report.progress).map(([name, points]) => ({
      name,
      points,
      ...(name === "real" ? { colour: "accent" } : guide),
    }));
    const axes = { across: "time (s)", up: "jobs finished", showValue: String, leastStep: 1 };
    drawCurves(find("#progress"), lines, axes);
  }
}

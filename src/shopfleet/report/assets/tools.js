// Small helpers for text, elements and canvases. Names enter the page only as text nodes.

const find = (selector) => document.querySelector(selector);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const DECIMAL = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const TICK = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const decimal = (value) => DECIMAL.format(value.toFixed(1)); // rounds as Python does
const seconds = (time) => `${decimal(time)} s`;
const percent = (share) => `${Math.round(100 * share)}%`;
const period = ({ start, end }) => `${decimal(start)} to ${seconds(end)} (${seconds(end - start)})`;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(colour) {
  return element("i", { style: `background: ${colour}` });
}

/** The index of the last of the rising `values` that is at most `value`, or -1. */
function lastAtMost(values, value, key = (item) => item) {
  let low = 0;
  for (let high = values.length; low < high;) {
    const middle = (low + high) >> 1;
    if (key(values[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The least of 1, 2, 5, 10, 20... and their tenths that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
}

function* ticks(low, high, least) {
  const step = roundStep(least);
  for (let count = Math.ceil(low / step) + 0; count * step <= high; count++) yield count * step;
}

const darkScheme = matchMedia("(prefers-color-scheme: dark)");
const theme = {};

function readTheme() {
  const style = getComputedStyle(document.body);
  for (const name of "card ink muted lane faint stripe accent alarm setup charging".split(" ")) {
    theme[name] = style.getPropertyValue(`--${name}`).trim();
  }
  theme.font = (size, weight = 400) => `${weight} ${size}px ${style.fontFamily}`;
}
readTheme();
darkScheme.addEventListener("change", readTheme);

/** Returns a function that asks for `draw(pen, width, height)` on a clean canvas, once a frame. */
function painter(canvas, draw) {
  let asked = false;
  const paint = () => {
    asked = false;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.textBaseline = "middle";
    draw(pen, width, height);
  };
  const ask = () => {
    if (!asked) requestAnimationFrame(paint);
    asked = true;
  };
  new ResizeObserver(paint).observe(canvas);
  darkScheme.addEventListener("change", ask);
  return ask;
}

function shortened(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

function strokeLine(pen, points, colour, width = 1, dashes = []) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

/** Shows the lines beside a point of the window. With no lines, hides the tip. */
function showTip(lines = [], x = 0, y = 0) {
  const tip = find("#tip");
  tip.replaceChildren(...lines.filter(Boolean).map((line) => element("div", {}, line)));
  tip.style.left = "0";
  const left = clamp(x + 14, 4, document.documentElement.clientWidth - tip.offsetWidth - 4);
  const fitsBelow = y + 18 + tip.offsetHeight < innerHeight;
  tip.style.left = `${left}px`;
  tip.style.top = `${fitsBelow ? y + 18 : y - 12 - tip.offsetHeight}px`;
}

/** Puts entries, each a list of elements and words, at the front of a section's legend. */
function fillLegend(section, entries) {
  section.querySelector(".legend").prepend(...entries.map((parts) => element("li", {}, ...parts)));
}

// What all views share: the time, and the highlighted job or vehicle. And their controls.

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500];

class Shared {
  #listeners = [];

  constructor(value) {
    this.value = value;
  }

  set(value) {
    this.value = value;
    for (const listener of this.#listeners) listener(value);
  }

  watch(listener) {
    this.#listeners.push(listener);
    listener(this.value);
  }
}

const clock = new Shared(0);
const playing = new Shared(false);
const highlight = new Shared(undefined);

const seek = (time) => clock.set(clamp(time, 0, report.horizon));
const toggleHighlight = (thing) => highlight.set(thing === highlight.value ? undefined : thing);

/** How strongly to draw something that belongs to this job and this vehicle. */
function emphasis(job, vehicle) {
  return !highlight.value || [job, vehicle].includes(highlight.value) ? 1 : 0.18;
}

/** A job's or a vehicle's colour and name, which highlights it when pressed. */
function nameButton(thing) {
  const properties = {
    className: "name",
    title: thing.name,
    onclick: () => toggleHighlight(thing),
  };
  return element("button", properties, swatch(thing.colour), element("span", {}, thing.name));
}

function togglePlay() {
  if (!playing.value && clock.value >= report.horizon) seek(0);
  playing.set(!playing.value);
}

function setUpPlayback() {
  const speed = find("#speed");
  const usual = SPEEDS.find((factor) => report.horizon / factor <= 60 || factor >= 10);
  speed.append(
    ...SPEEDS.map((factor) => new Option(`${factor}×`, factor, false, factor === usual)),
  );

  let frame;
  const advance = (now, before = now) => {
    // A hidden tab gets no frames, and should not leap ahead when it is shown again.
    seek(clock.value + Math.min(0.25, (now - before) / 1000) * speed.value);
    if (clock.value >= report.horizon) playing.set(false);
    else frame = requestAnimationFrame((next) => advance(next, now));
  };
  playing.watch((on) => {
    find("#play").textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(frame);
    if (on) frame = requestAnimationFrame(advance);
  });
  find("#play").onclick = togglePlay;
}

function setUpScrubber() {
  const scrub = Object.assign(find("#scrub"), { max: report.horizon });
  scrub.oninput = () => seek(scrub.valueAsNumber);
  scrub.onkeydown = (event) => {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    seek(clock.value + (across - down) * (event.shiftKey ? 10 : 1));
  };
  clock.watch((time) => {
    scrub.value = time;
    scrub.ariaValueText = find("#time").textContent = `${time.toFixed(1)} s`;
  });
}

function setUpHighlight() {
  const select = find("#highlight");
  const things = [undefined, ...vehicles, ...jobs];
  for (const [label, group] of [
    ["Vehicles", vehicles],
    ["Jobs", jobs],
  ]) {
    select.append(element("optgroup", { label }, ...group.map(({ name }) => new Option(name))));
  }
  select.onchange = () => highlight.set(things[select.selectedIndex]);
  highlight.watch((thing) => (select.selectedIndex = things.indexOf(thing)));
}

function setUpKeys() {
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape") {
      highlight.set(undefined);
      showTip();
    } else if (event.target.matches("select")) {
      return;
    } else if (event.key === " " && !event.target.matches("button")) {
      event.preventDefault();
      togglePlay();
    } else if (event.key === "," || event.key === ".") {
      seek(clock.value + (event.key === "." ? 1 : -1));
    }
  });
}

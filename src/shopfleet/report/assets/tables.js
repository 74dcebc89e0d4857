// The tables of utilisation, jobs and conflicts.

const TABLE_PAGE = 100;
const NATURAL = new Intl.Collator("en", { numeric: true });

// Each part of a stacked bar: its key in the data, its name, and its colour in page.css.
const ACTIVITIES = [
  ["work", "working", "work"],
  ["setup", "setup", "setup"],
  ["loaded", "loaded", "loaded"],
  ["handling", "loading, unloading", "handling"],
  ["empty", "empty", "empty"],
  ["waiting", "waiting", "waiting"],
  ["charging", "charging", "charging"],
  ["maintenance", "maintenance", "maintenance"],
];
const JOB_PARTS = [
  ["processing", "processing", "work"],
  ["transport", "on a vehicle", "loaded"],
  ["for_vehicle", "waits for a vehicle", "waiting"],
  ["for_machine", "waits for a machine", "queued"],
];

/** A table that sorts. A column has a `title`, a `value(item)` and maybe a `show(value, item)`. */
function fillTable(section, columns, items) {
  const body = element("tbody");
  const more = element(
    "button",
    { onclick: () => fill(body.rows.length + TABLE_PAGE) },
    "Show more",
  );
  const cell = ({ value, show = String, className = "" }, item) =>
    element("td", { className }, value(item) === null ? "–" : show(value(item), item));
  const fill = (count) => {
    const row = (item) => element("tr", {}, ...columns.map((column) => cell(column, item)));
    body.replaceChildren(...items.slice(0, count).map(row));
    more.hidden = count >= items.length;
  };
  const sort = (head, { value, className }) => {
    const falling = head.ariaSort ? head.ariaSort === "ascending" : Boolean(className);
    const order = className ? (a, b) => a - b : NATURAL.compare;
    for (const other of heads) other.removeAttribute("aria-sort");
    head.ariaSort = falling ? "descending" : "ascending";
    items = [...items].sort((a, b) => (falling ? -1 : 1) * order(value(a), value(b)));
    fill(TABLE_PAGE);
  };
  const heads = columns.map((column, index) => {
    const button = element("button", { onclick: () => sort(heads[index], column) }, column.title);
    return element("th", { className: column.className ?? "" }, button);
  });
  fill(TABLE_PAGE);
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)), body);
  section.querySelector(".table").append(table, more);
  section.hidden = !items.length;
}

const aligned = (time) => `${time.toFixed(1)} s`;
const numberColumn = (title, value, show = aligned) => ({
  title,
  value,
  show,
  className: "number",
});
const total = (parts, times) => parts.reduce((sum, [key]) => sum + (times[key] ?? 0), 0);

/** A column of stacked bars, on which `whole` seconds fill the width. It adds their legend. */
function stackColumn(section, title, parts, items, timesOf, whole) {
  const used = parts.filter(([key]) => items.some((item) => timesOf(item)[key]));
  fillLegend(
    section,
    used.map(([, name, colour]) => [swatch(`var(--${colour})`), name]),
  );
  const show = (_, item) => {
    const spent = used
      .map(([key, ...rest]) => [timesOf(item)[key], ...rest])
      .filter(([time]) => time);
    const lines = [item.name, ...spent.map(([time, name]) => `${name}: ${seconds(time)}`)];
    const properties = {
      className: "stack",
      role: "img",
      ariaLabel: lines.join(", "),
      onpointermove: (event) => showTip(lines, event.clientX, event.clientY),
      onpointerleave: () => showTip(),
    };
    return element(
      "div",
      properties,
      ...spent.map(([time, , colour]) =>
        element("span", { style: `width: ${(100 * time) / whole}%; background: var(--${colour})` }),
      ),
    );
  };
  return { title, value: (item) => total(parts, timesOf(item)), show, className: "wide" };
}

function setUpUtilisation() {
  const section = find("#utilisation");
  const busy = ACTIVITIES.filter(([key]) => key !== "maintenance");
  const named = (name, row) =>
    row.vehicle
      ? nameButton(row.vehicle)
      : element("span", { className: "name", title: name }, element("span", {}, name));
  fillTable(
    section,
    [
      { title: "Name", value: (row) => row.name, show: named },
      stackColumn(section, "Time", ACTIVITIES, rows, (row) => row.seconds, report.horizon),
      numberColumn("Busy", (row) => total(busy, row.seconds) / report.horizon, percent),
      numberColumn("Waiting", (row) => (row.isVehicle ? (row.seconds.waiting ?? 0) : null)),
    ],
    rows,
  );
}

function setUpJobs() {
  const section = find("#jobs");
  const longest = Math.max(1e-9, ...jobs.map((job) => total(JOB_PARTS, job)));
  const columns = [
    { title: "Job", value: (job) => job.name, show: (_, job) => nameButton(job) },
    stackColumn(section, "From release to end", JOB_PARTS, jobs, (job) => job, longest),
    numberColumn("Waiting", (job) => job.for_vehicle + job.for_machine),
    numberColumn("End", (job) => job.end),
  ];
  if (jobs.some((job) => job.due !== null)) {
    const late = (time) => (time ? element("span", { className: "late" }, aligned(time)) : "in time");
    columns.push(
      numberColumn("Due", (job) => job.due),
      numberColumn("Late", (job) => job.lateness, late),
    );
  }
  if (jobs.some((job) => job.planned_end !== null)) {
    const delay = (job) =>
      job.outcome === "completed" && job.planned_end !== null ? job.end - job.planned_end : null;
    columns.push(
      numberColumn(
        "Against plan",
        delay,
        (time) => (time < 0 ? "−" : "+") + aligned(Math.abs(time)),
      ),
    );
  }
  if (jobs.some((job) => job.outcome && job.outcome !== "completed")) {
    columns.push({ title: "Outcome", value: (job) => job.outcome });
  }
  fillTable(section, columns, jobs);
}

function setUpConflicts(conflicts, chart) {
  const link = (time, conflict) => {
    const onclick = () => chart.goTo(conflict);
    return element(
      "button",
      { className: "link", onclick, onblur: () => chart.focusOn(undefined) },
      aligned(time),
    );
  };
  fillTable(
    find("#conflicts"),
    [
      numberColumn("Time", (conflict) => conflict.time, link),
      { title: "Vehicles", value: (conflict) => conflict.vehicles.join(", ") },
      { title: "Meeting", value: ({ kind }) => MEETINGS[kind] ?? kind },
      { title: "Nodes", value: ({ nodes }) => nodes.join(" – ") },
      { title: "Resolution", value: resolutionOf },
    ],
    conflicts,
  );
}

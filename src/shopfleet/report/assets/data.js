// The data that page_data.py wrote, with positions turned into the objects that they stand for.

const report = JSON.parse(find("#data").textContent);
const { jobs, vehicles, rows, floor } = report;

const unpackBar = ([kind, start, end, job, detail]) => ({
  kind,
  start,
  end,
  job: jobs[job],
  detail,
});

for (const row of rows) {
  for (const list of ["bars", "marks", "planned"]) row[list] = row[list].map(unpackBar);
  row.ending = row.ending.map((job) => jobs[job]);
}
rows
  .filter((row) => row.isVehicle)
  .forEach((row, number) => {
    row.vehicle = Object.assign(vehicles[number], { row, number, ...floor?.bodies[number] });
  });

/** The bar of a list in time order that covers `time`, if any. */
function barAt(bars, time) {
  const bar = bars[lastAtMost(bars, time, ({ start }) => start)];
  return bar && time < bar.end ? bar : undefined;
}

function describeBar({ kind, job, detail }) {
  switch (kind) {
    case "work":
      return `${job.name}, ${detail}`;
    case "setup":
      return `setup for ${job.name}, ${detail}`;
    case "charging":
      return `charges ${detail}`;
    case "loaded":
      return `carries ${job.name}, ${detail}`;
    case "empty":
      return `drives empty ${detail}`.trim() + (job ? `, for ${job.name}` : "");
    case "handling":
      return `${job.name}, ${detail}`;
    case "waiting":
      return `waits ${detail}` + (job ? ` (${job.name})` : "");
    default:
      return kind;
  }
}

/** What a machine or a vehicle does at `time`, in words. */
function activityAt(row, time) {
  const bar = barAt(row.marks, time) ?? barAt(row.bars, time);
  return bar ? describeBar(bar) : "idle";
}

// Builds the page.

function setUpHeadlines() {
  find("#summary").textContent = report.summary;
  for (const { label, value, note, alarm } of report.headlines) {
    find("#headlines").append(
      element(
        "div",
        { className: alarm ? "alarm" : "" },
        element("dt", {}, label),
        element("dd", { className: "value" }, value),
        element("dd", {}, note),
      ),
    );
  }
}

document.body.classList.toggle("has-map", Boolean(floor));
for (const section of document.querySelectorAll(".needs-map")) section.hidden = !floor;
setUpHeadlines();
setUpPlayback();
setUpScrubber();
setUpHighlight();
setUpKeys();
setUpGantt();
setUpLevels();
if (floor) {
  setUpReplay();
  const conflicts = conflictItems();
  setUpConflicts(conflicts, setUpWindows(conflicts));
}
setUpUtilisation();
setUpJobs();
setUpCurves();

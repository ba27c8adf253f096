// The controls, and what they choose.

const diagram = new Diagram(byId("diagram"));
const tracks = new Tracks(byId("tracks"));
// Seconds in view on either side of a violation.
const AROUND_VIOLATION = 1800;

function chooseCorridor(index) {
  byId("corridor").value = index;
  diagram.showCorridor(data.corridors[index]);
  const [top, bottom] = diagram.stations.map(({ station }) => station.name);
  const directions = [["Both directions", 0], [`↘ To ${bottom}`, 1], [`↗ To ${top}`, -1]];
  byId("direction").replaceChildren(...directions.map(([text, value]) => new Option(text, value)));
  diagram.direction = 0;
  const lines = diagram.corridor.lines.map(({ name }, line) => new Option(`${name} alone`, line));
  byId("line").replaceChildren(new Option("All lines", -1), ...lines);
  byId("line").hidden = !lines.length;
  listKeys();
  if (!diagram.stations.some(({ station }) => station === state.station)) {
    const busiestFirst = [...diagram.stations.slice(2), ...diagram.stations].map(({ station }) => station);
    chooseStation(busiestFirst.find((station) => station.tracks.length) ?? busiestFirst[0]);
  }
}

/** Null is all days together. */
function chooseDay(day) {
  state.day = day;
  byId("day").value = day ?? "";
  byId("day-note").textContent = day === null
    ? "All days are drawn together, so trains that never meet may seem to clash."
    : `These are ${data.dayNames[day]}'s trains, also past midnight. Other days' are dashed where they reach into view.`;
  diagram.showLine(diagram.view);
  listKeys();
  chooseStation(state.station);
}

function chooseStation(station) {
  state.station = station;
  byId("station").value = data.stations.indexOf(station);
  tracks.showStation(station);
  redraw();
}

function chooseTrains(trains) {
  state.chosen = trains;
  if (trains.length) listCalls(trains[0]);
  redraw();
}

function listKeys() {
  const legend = byId("legend");
  legend.replaceChildren();
  const present = new Set(diagram.lines.map(({ train }) => train.group));
  for (const group of data.groups.filter((other) => present.has(other))) {
    const label = add(legend, "label");
    const box = add(label, "input", { type: "checkbox", style: `accent-color:${group.colour}` });
    box.checked = !diagram.hiddenGroups.has(group);
    box.addEventListener("change", () => {
      diagram.hiddenGroups[box.checked ? "delete" : "add"](group);
      redraw();
    });
    add(label, "span", { class: "key type", style: `background:${group.colour}` });
    label.append(group.name);
  }
  const { singleTrack } = diagram.view;
  const parallel = diagram.view === diagram.corridor ? diagram.corridor.lines : [];
  const closures = (kind, text) => [diagram.shut.filter((closure) => closureKind(closure) === kind), kind, text];
  const keys = [
    ...parallel.map(({ name }, line) => [parallel, line ? `hollow ${coreOf(line)}` : "plain", name]),
    [diagram.lines.filter(({ train }) => train.calls.some(({ isWrong }) => isWrong)), "wrong-line", "Wrong line"],
    [diagram.detours, "detour", "By another way"],
    [diagram.lines.filter(({ train }) => train.alternative), "star", "Alternative route"],
    [diagram.tight, "tight", "Tight at a junction"],
    [diagram.lines.filter(({ shift }) => shift), "repetition", state.day === null ? "Repetition" : "Another day's train"],
    [diagram.lines.filter(({ train }) => train.hosts), "coupled", "Coupled unit"],
    [diagram.setHolds, "hold", "Turnaround"],
    [diagram.lines.filter(({ train }) => train.technical), "technical", "Technical stop"],
    [singleTrack, "single-track", "Single track"],
    closures("closure", "Closure"),
    closures("closure down", "Closed ↘ only"),
    closures("closure up", "Closed ↗ only"),
    closures("line-closure", "One line closed"),
    closures("track-closure", "Track closed"),
    [diagram.marksOfDay, "violation", "Violation"],
    [diagram.earlierRuns, "earlier", "As it was"],
    [data.now === null ? [] : [data.now], "now", "Now"],
  ];
  for (const [, kind, text] of keys.filter(([items]) => items.length)) {
    const key = add(legend, "span");
    add(key, "span", { class: `key ${kind}` });
    key.append(text);
  }
}

/** Shows the trains in the corridor with the highest score, on one of these days. Both stay the same if they can. */
function goTo(trains, score, from, to, days) {
  const best = data.corridors.reduce((one, other) => (score(other) > score(one) ? other : one), diagram.corridor);
  for (const train of trains) diagram.hiddenGroups.delete(train.group);
  chooseCorridor(data.corridors.indexOf(best));
  if (days?.length && !runsOn(days, state.day)) chooseDay(days[0]);
  chooseTrains(trains);
  state.time.show(from, to);
  byId("diagram-section").scrollIntoView({ block: "nearest" });
}

function goToTrains(trains) {
  const wanted = new Set(trains.map(({ index }) => index));
  const runs = ({ stretches }) => stretches.reduce((sum, [index, first, last]) => sum + (wanted.has(index) ? last - first : 0), 0);
  const from = Math.min(...trains.map(({ calls }) => calls[0].arrival));
  const to = Math.max(...trains.map(({ calls }) => calls.at(-1).departure));
  const margin = Math.max(600, (to - from) / 4);
  goTo(trains, runs, from - margin, to + margin, WEEK.filter((day) => trains.some(({ days }) => runsOn(days, day))));
  const lines = diagram.lines.filter(({ train }) => wanted.has(train.index));
  diagram.showAround([...new Set(lines.flatMap(({ points }) => points.map(([, position]) => position)))]);
}

const goToTrain = (train) => goToTrains([train]);

function goToViolation(index) {
  const { trains, time, station, days } = data.violations[index];
  const isMarked = ({ marks }) => marks.some(([marked]) => marked === index);
  goTo(trains.map((train) => data.trains[train]), isMarked, time - AROUND_VIOLATION, time + AROUND_VIOLATION, days);
  diagram.showAround(diagram.corridor.marks.filter(([marked]) => marked === index).map(([, , position]) => position));
  if (station !== null) chooseStation(data.stations[station]);
}

/** Two trains at a station. */
function goToPair({ station, trains, start, end, days }) {
  const score = ({ stations, stretches }) => (
    stations.some(([index]) => index === station) && 1 + trains.filter((train) => stretches.some(([index]) => index === train)).length
  );
  goTo(trains.map((train) => data.trains[train]), score, start - AROUND_VIOLATION / 2, end + AROUND_VIOLATION / 2, days);
  diagram.showAround([diagram.positions.get(data.stations[station])]);
  chooseStation(data.stations[station]);
}

function findTrain(text, isFinal) {
  const wanted = text.trim().toLowerCase();
  const first = (matches) => data.trains.filter(matches).slice(0, 1);
  const trains = [
    first(({ id }) => id === text),
    first(({ id, name }) => [id, name].some((each) => each.toLowerCase() === wanted)),
    data.trains.filter(({ group }) => group.isLine && group.name.toLowerCase() === wanted),
    isFinal && wanted ? first(({ name }) => name.toLowerCase().includes(wanted)) : [],
  ].find((found) => found.length);
  if (trains) goToTrains(trains);
  else chooseTrains([]);
  byId("find").setCustomValidity(trains || !wanted || !isFinal ? "" : "No such train runs.");
  byId("find").reportValidity();
}

function connectControls() {
  const on = (id, kind, action) => byId(id).addEventListener(kind, action);
  on("corridor", "change", ({ target }) => chooseCorridor(Number(target.value)));
  on("day", "change", ({ target }) => chooseDay(target.value ? Number(target.value) : null));
  on("station", "change", ({ target }) => chooseStation(data.stations[target.value]));
  on("direction", "change", ({ target }) => {
    diagram.direction = Number(target.value);
    redraw();
  });
  on("line", "change", ({ target }) => {
    diagram.showLine(diagram.corridor.lines[target.value] ?? diagram.corridor);
    listKeys();
    redraw();
  });
  on("find", "input", ({ target }) => findTrain(target.value, false));
  on("find", "keydown", ({ key, target }) => key === "Enter" && findTrain(target.value, true));
  for (const [name, extent] of [["time", state.time], ["distance", diagram.distance]]) {
    on(`${name}-in`, "click", () => extent.zoom(1 / ZOOM_STEP));
    on(`${name}-out`, "click", () => extent.zoom(ZOOM_STEP));
  }
  on("reset", "click", () => diagram.showAll());
  byId("trains").tBodies[0].addEventListener("click", ({ target }) => {
    const row = target.closest("tr");
    if (row) chooseTrains([data.trains[row.sectionRowIndex]]);
  });
  for (const button of document.querySelectorAll("[data-violation]")) {
    button.addEventListener("click", () => goToViolation(Number(button.dataset.violation)));
  }
  for (const button of document.querySelectorAll("[data-train]")) {
    button.addEventListener("click", () => goToTrain(data.trains[button.dataset.train]));
  }
  for (const button of document.querySelectorAll("[data-tight]")) {
    button.addEventListener("click", () => goToPair(data.tight[button.dataset.tight]));
  }
  connectPassengers();
  addEventListener("resize", redraw);
}

data.corridors.forEach(({ name }, index) => byId("corridor").add(new Option(name, index)));
byId("corridor").hidden = data.corridors.length < 2;
const stationOptions = data.stations.map(({ name }, index) => new Option(name, index));
// Along one line the problem's order means something; in a network a name is easier to find by the alphabet.
if (data.corridors.length > 1) stationOptions.sort((a, b) => a.text.localeCompare(b.text));
for (const option of stationOptions) byId("station").add(option);
byId("day").append(...data.dayNames.map((name, day) => new Option(name, day)), new Option("All days", ""));
for (const id of ["day", "day-note"]) byId(id).hidden = data.day === null;
for (const { name } of data.groups.filter(({ isLine }) => isLine)) add(byId("train-ids"), "option", { value: name }, "Line");
for (const { id } of data.trains) add(byId("train-ids"), "option", { value: id });
if (data.trains.length) listCalls(data.trains[0]);
if (data.corridors.length) {
  connectControls();
  chooseCorridor(0);
  if (data.day !== null) chooseDay(data.day);
} else {
  for (const id of ["diagram-section", "tracks-section"]) byId(id).hidden = true;
}

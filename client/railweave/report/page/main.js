// The controls, and what they choose.

const diagram = new Diagram(byId("diagram"));
const tracks = new Tracks(byId("tracks"));

/** The busiest with tracks, and not one of the corridor's ends if there is another. */
function usualStation(corridor) {
  const busiestFirst = [...corridor.stations.slice(2), ...corridor.stations].map(({ station }) => station);
  return busiestFirst.find((station) => station.tracks.length) ?? busiestFirst[0];
}

function corridorChanges(corridor) {
  return { corridor, line: null, direction: 0, station: corridor.positions.has(state.station) ? state.station : usualStation(corridor) };
}

/** Changes the state, as a step that Back undoes unless it `replaces` the last. `frame` then sets what is in view. */
function choose(changes, { frame, replaces } = {}) {
  const described = () => JSON.stringify([addressOf(state), state.note]);
  const before = described();
  remember("replaceState");
  Object.assign(state, changes);
  if ("chosen" in changes && document.activeElement !== byId("find")) clearFind();
  // Before the page moves, so that Back also returns to the place in it.
  show(() => {
    frame?.();
    remember(replaces || described() === before ? "replaceState" : "pushState");
  });
}

/** Makes every control and chart follow the state. */
function show(whenChartsFollow) {
  if (diagram.follow()) {
    listChoices();
    listKeys();
    listClosures();
  }
  tracks.follow();
  whenChartsFollow?.();
  const { corridor, line, direction, day, station, hiddenGroups } = state;
  const values = { corridor: data.corridors.indexOf(corridor), line: corridor.lines.indexOf(line), direction, day: day ?? "", station: data.stations.indexOf(station) };
  for (const [id, value] of Object.entries(values)) byId(id).value = value;
  for (const box of byId("legend").querySelectorAll("input")) box.checked = !hiddenGroups.includes(data.groups[box.dataset.key]);
  showPanel();
  markRows();
  redraw();
}

/** Those that differ from corridor to corridor, or from day to day. */
function listChoices() {
  const [top, bottom] = diagram.stations.map(({ station }) => station.name);
  const directions = [["Both directions", 0], [`↘ To ${bottom}`, 1], [`↗ To ${top}`, -1]];
  byId("direction").replaceChildren(...directions.map(([text, value]) => new Option(text, value)));
  const lines = state.corridor.lines.map(({ name }, line) => new Option(`${name} alone`, line));
  byId("line").replaceChildren(new Option("All lines", -1), ...lines);
  byId("line").hidden = !lines.length;
  byId("day-note").textContent = state.day === null
    ? "All days are drawn together, so trains that never meet may seem to clash."
    : `These are ${data.dayNames[state.day]}'s trains, also past midnight. Other days' are dashed where they reach into view.`;
}

function connectSelectors() {
  data.corridors.forEach(({ name }, index) => byId("corridor").add(new Option(name, index)));
  byId("corridor").hidden = data.corridors.length < 2;
  const stations = data.stations.map(({ name }, index) => new Option(name, index));
  // Along one line the problem's order means something; in a network a name is easier to find by the alphabet.
  if (data.corridors.length > 1) stations.sort((a, b) => a.text.localeCompare(b.text));
  for (const option of stations) byId("station").add(option);
  byId("day").append(...data.dayNames.map((name, day) => new Option(name, day)), new Option("All days", ""));
  for (const id of ["day", "day-note"]) byId(id).hidden = data.day === null;
  const actions = {
    corridor: (index) => choose(corridorChanges(data.corridors[index]), { frame: () => state.distance.showAll() }),
    line: (index) => choose({ line: state.corridor.lines[index] ?? null }),
    direction: (value) => choose({ direction: Number(value) }),
    day: (value) => choose({ day: value ? Number(value) : null }),
    station: (index) => choose({ station: data.stations[index] }),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("change", ({ target }) => action(target.value));
}

// What a button does that has one of these as a data attribute.
const BUTTONS = {
  train: (index) => goToTrains([data.trains[index]]),
  absent: (id) => goToTrains([trainsById.get(id)]),
  demand: (id) => demandsById.has(id) && goToSelection(demandSelection(demandsById.get(id))),
  violation: (index) => goToViolation(Number(index)),
  tight: (index) => goToPair(data.tight[index], describeTight(data.tight[index])),
  connection: goToConnection,
};

function onButton({ target }) {
  const [button, row] = [target.closest("button"), target.closest("#trains tbody tr")];
  const kind = Object.keys(BUTTONS).find((each) => button && each in button.dataset);
  if (!kind && !row) return;
  (button ?? row.querySelector("button")).focus({ preventScroll: true });
  if (kind) {
    BUTTONS[kind](button.dataset[kind]);
  } else {
    choose(selection([data.trains[row.sectionRowIndex]]));
    keepAbovePanel(row);
  }
  panel.focus({ preventScroll: true });
}

/** Followed as usual, a link to a section would wipe the address, or in a notebook load the notebook. */
function onLink(event) {
  const section = byId(event.target.closest('a[href^="#"]')?.getAttribute("href").slice(1));
  if (!section) return;
  event.preventDefault();
  remember("pushState");
  Object.assign(section, { tabIndex: -1 }).focus({ preventScroll: true });
  section.scrollIntoView();
}

function onEscape({ key }) {
  if (key !== "Escape") return;
  showTooltip(null);
  if (panel.hidden) return;
  const wasInPanel = panel.contains(document.activeElement);
  choose(selection());
  if (wasInPanel) document.activeElement.scrollIntoView({ block: "nearest" });
}

function connectDiagram() {
  connectSelectors();
  connectFind();
  for (const name of ["time", "distance"]) {
    byId(`${name}-in`).addEventListener("click", () => state[name].zoom(1 / ZOOM_STEP));
    byId(`${name}-out`).addEventListener("click", () => state[name].zoom(ZOOM_STEP));
  }
  byId("reset").addEventListener("click", () => diagram.showAll());
  addEventListener("click", onButton);
  addEventListener("keydown", onEscape);
  addEventListener("resize", redraw);
  addEventListener("popstate", () => {
    clearFind();
    followAddress();
  });
  followAddress();
  drawNow();
}

connectTables();
connectPassengers();
addEventListener("click", onLink);
let fittedWidth = innerWidth;
addEventListener("resize", () => {
  // A phone's height changes whenever it is scrolled.
  if (innerWidth !== fittedWidth) fitTables();
  fittedWidth = innerWidth;
});
fitTables();
if (data.corridors.length) connectDiagram();
else for (const id of ["diagram-section", "tracks-section"]) byId(id).hidden = true;

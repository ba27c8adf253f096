// The data, the state that the views share, and small helpers. Users' text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const NOWHERE = { name: "A station that is gone", tracks: [], lengths: [] };
const readCall = ([station, arrival, departure, stops, track]) => (
  { station: data.stations[station] ?? NOWHERE, arrival, departure, stops, track }
);

data.demands = data.demands.map(([id, isFreight, from, to, amount, carried]) => (
  { id, isFreight, from: data.stations[from], to: data.stations[to], amount, carried, rides: [] }
));

const changed = data.changed && new Set(data.changed);
data.trains.forEach((train, index) => {
  train.index = index;
  // By run, the train that it is coupled with.
  train.partners = {};
  train.isUnchanged = changed !== null && !changed.has(index);
  train.group = data.groups[train.group];
  train.name ??= train.id;
  train.calls = train.calls.map(readCall);
  for (const at of train.technical ?? []) train.calls[at].isTechnical = true;
  for (const [at, wait] of Object.entries(train.waits ?? {})) train.calls[at].wait = data.waits[wait];
  for (const [at, [section, isWrong]] of Object.entries(train.lines ?? {})) Object.assign(train.calls[at], { section, isWrong });
  train.rides = (train.rides ?? []).map(([demand, amount, board, alight, shift]) => (
    { train, demand: data.demands[demand], amount, board, alight, shift }
  ));
  for (const ride of train.rides) ride.demand.rides.push(ride);
});
for (const demand of data.demands) demand.rides = d3.sort(demand.rides, ({ train, board, shift }) => train.calls[board].departure + shift);
// These do not run, and their `fate` says why.
for (const train of data.absent) Object.assign(train, { name: train.id, calls: [], rides: [], partners: {} });

const trainsById = new Map([...data.absent, ...data.trains].map((train) => [train.id, train]));
const demandsById = new Map(data.demands.map((demand) => [demand.id, demand]));
for (const { id, calls } of data.earlier) if (trainsById.has(id)) trainsById.get(id).was = calls.map(readCall);
for (const train of data.trains.filter(({ hold }) => hold && trainsById.has(hold.train))) trainsById.get(train.hold.train).isFormed = true;

for (const unit of data.trains) {
  for (const [run, index] of Object.entries(unit.hosts ?? {})) {
    const [host, { station, departure }] = [data.trains[index], unit.calls[run]];
    unit.partners[run] = host;
    host.partners[host.calls.findIndex((call) => call.station === station && call.departure === departure)] = unit;
  }
}

for (const each of [...data.violations, ...data.tight]) each.trains = each.trains.map((index) => data.trains[index]);
for (const corridor of data.corridors) {
  // Its two ends come first, and then the stations that most deserve a label.
  corridor.stations = corridor.stations.map(([index, position, km]) => ({ station: data.stations[index], position, km }));
  corridor.positions = new Map(corridor.stations.map(({ station, position }) => [station, position]));
}

const DAY = 86400;
const WEEK = data.dayNames.map((_, day) => day);

/** Whether what runs on these days, or on all if none are given, is there with this shift on a service day. */
const runsOn = (days, day, shift = 0) => !days || day === null || days.includes((((day + shift / DAY) % 7) + 7) % 7);

/** By how much to move what lasts from start to end: by nothing, or to each of its repetitions that shows. */
function shiftsOf(start, end, days) {
  const isThere = (shift) => runsOn(days, state.day, shift);
  if (!data.period) return [0].filter(isThere);
  const first = Math.ceil((data.span[0] - end) / data.period);
  const last = Math.floor((data.span[1] - start) / data.period);
  return d3.range(first, last + 1).map((periods) => periods * data.period).filter(isThere);
}

/** Something with a start, an end and perhaps days, once for each of those shifts. */
const repeated = (item) => shiftsOf(item.start, item.end, item.days).map((shift) => (
  { ...item, shift, start: item.start + shift, end: item.end + shift }
));

/** The part of an axis that is in view. */
class Extent {
  constructor(low, high, least) {
    Object.assign(this, { low, high, least, from: low, to: high });
  }

  get size() { return this.to - this.from; }

  get isWhole() { return this.size >= (this.high - this.low) * 0.9999; }

  show(from, to) {
    const size = clamp(to - from, this.least, this.high - this.low);
    this.from = clamp((from + to - size) / 2, this.low, this.high - size);
    this.to = this.from + size;
    redraw();
    rememberSoon();
  }

  /** From what is in view to these pixels. */
  scale(start, end) { return d3.scaleLinear([this.from, this.to], [start, end]); }

  overlaps(start, end) { return end >= this.from && start <= this.to; }

  showAll() { this.show(this.low, this.high); }

  /** What is at `share` of the view stays there. */
  zoom(factor, share = 0.5) {
    const size = Math.max(this.size * factor, this.least);
    const pivot = this.from + share * this.size;
    this.show(pivot - share * size, pivot + (1 - share) * size);
  }

  move(share) { this.show(this.from + share * this.size, this.to + share * this.size); }
}

/**
 * What stands out, and what the panel tells of: the trains, perhaps as those of a `demand` or of a line's `group`,
 * the one whose calls are `listed`, and a `note` of a few lines on the very thing that was clicked.
 */
const selection = (trains = [], more = {}) => (
  { chosen: [...new Set(trains)], listed: trains[0] ?? null, demand: null, group: null, note: null, ...more }
);
const isChosen = (train) => state.chosen.includes(train);

// All that the reader has chosen. It changes through `choose`, and every control and chart follows it.
const state = {
  time: new Extent(...data.span, 120),
  distance: new Extent(0, 1, 0.01),
  corridor: data.corridors[0],
  // One of the corridor's parallel lines, or null for all.
  line: null,
  // 1 is down the page, -1 up it, and 0 both.
  direction: 0,
  // The service day, or null for all.
  day: data.day,
  station: null,
  hiddenGroups: [],
  ...selection(),
};

const charts = [];
let isRedrawDue = false;

function redraw() {
  if (isRedrawDue) return;
  isRedrawDue = true;
  requestAnimationFrame(() => {
    if (isRedrawDue) drawNow();
  });
}

function drawNow() {
  isRedrawDue = false;
  // Measured before anything is drawn, or the page would be laid out once for each chart.
  const width = byId("diagram").clientWidth;
  if (width) for (const chart of charts) chart.draw(width);
}

/** Setting an attribute again would have the browser lay out and paint it again. */
function update(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

function append(parent, element, attributes, text) {
  update(element, attributes);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const add = (parent, tag, attributes = {}, text) => append(parent, document.createElement(tag), attributes, text);

const addSvg = (parent, tag, attributes = {}, text) => (
  append(parent, document.createElementNS(byId("diagram").namespaceURI, tag), attributes, text)
);

/** Rebuilds what is in the element. A control with the same `data-key` as the one that had the focus gets it back. */
function rebuild(element, fill) {
  const key = element.contains(document.activeElement) ? document.activeElement.dataset.key ?? "" : null;
  element.replaceChildren();
  fill();
  if (key === null) return;
  const heir = [...element.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === key);
  (heir ?? element).focus({ preventScroll: true });
}

/** As in timetables, the hours go on past 24. */
function clock(time, withSeconds = data.seconds) {
  const whole = Math.round(Math.abs(time));
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60].slice(0, withSeconds ? 3 : 2);
  return (time < 0 ? "-" : "") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function duration(seconds) {
  const parts = [[Math.trunc(seconds / 3600), "h"], [Math.trunc(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  return parts.filter(([amount]) => amount).map((part) => part.join(" ")).join(" ") || "0 min";
}

const number = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

const ruler = document.createElement("canvas").getContext("2d");
const fontFamily = getComputedStyle(document.body).fontFamily;
const textWidths = new Map();
ruler.font = `12px ${fontFamily}`;

function textWidth(text, size = 12) {
  if (!textWidths.has(text)) textWidths.set(text, ruler.measureText(text).width);
  return (textWidths.get(text) * size) / 12;
}

function shortened(text, width) {
  if (textWidth(text) <= width) return text;
  const letters = [...text].slice(0, 80);
  while (letters.length && textWidth(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("")}…`;
}

/** Shows the lines beside the pointer; with no lines, hides the tooltip. */
function showTooltip(lines, event) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren();
  for (const line of lines.filter(Boolean)) add(tooltip, "div", {}, line);
  Object.assign(tooltip.style, { left: 0, top: 0 });
  const place = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  const { clientWidth, clientHeight } = document.documentElement;
  Object.assign(tooltip.style, {
    left: place(event.clientX, tooltip.offsetWidth, clientWidth),
    top: place(event.clientY, tooltip.offsetHeight, clientHeight),
  });
}

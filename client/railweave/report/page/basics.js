// The data, the state that the views share, and small helpers. Users' text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const changed = data.changed && new Set(data.changed);
data.trains.forEach((train, index) => {
  train.index = index;
  // By run, the train that it is coupled with.
  train.partners = {};
  train.isUnchanged = changed !== null && !changed.has(index);
  train.group = data.groups[train.group];
  train.name ??= train.id;
  train.calls = train.calls.map(([station, arrival, departure, stops, track], at) => (
    { station: data.stations[station], arrival, departure, stops, track, isTechnical: train.technical?.includes(at) }
  ));
  for (const [at, [section, isWrong]] of Object.entries(train.lines ?? {})) Object.assign(train.calls[at], { section, isWrong });
});

for (const unit of data.trains) {
  for (const [run, index] of Object.entries(unit.hosts ?? {})) {
    const [host, { station, departure }] = [data.trains[index], unit.calls[run]];
    unit.partners[run] = host;
    host.partners[host.calls.findIndex((call) => call.station === station && call.departure === departure)] = unit;
  }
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
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => (first + index) * data.period).filter(isThere);
}

/** Something with a start, an end and perhaps days, once for each of those shifts. */
const repeated = (item) => shiftsOf(item.start, item.end, item.days).map((shift) => (
  { ...item, shift, start: item.start + shift, end: item.end + shift }
));

/** Whether a train's set stands for a while before it forms another. */
const isHeld = ({ hold }) => hold !== undefined && hold.start < hold.end;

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
  }

  showAll() { this.show(this.low, this.high); }

  /** What is at `share` of the view stays there. */
  zoom(factor, share = 0.5) {
    const size = Math.max(this.size * factor, this.least);
    const pivot = this.from + share * this.size;
    this.show(pivot - share * size, pivot + (1 - share) * size);
  }

  move(share) { this.show(this.from + share * this.size, this.to + share * this.size); }
}

const state = {
  time: new Extent(...data.span, 120),
  station: null,
  // The service day that is shown, or null for all.
  day: data.day,
  // The trains that stand out.
  chosen: [],
};

const charts = [];
let isRedrawDue = false;

function redraw() {
  if (isRedrawDue) return;
  isRedrawDue = true;
  requestAnimationFrame(() => {
    isRedrawDue = false;
    for (const chart of charts) chart.draw();
  });
}

function append(parent, element, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const add = (parent, tag, attributes = {}, text) => append(parent, document.createElement(tag), attributes, text);

const addSvg = (parent, tag, attributes = {}, text) => (
  append(parent, document.createElementNS(byId("diagram").namespaceURI, tag), attributes, text)
);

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

function textWidth(text, size = 12) {
  ruler.font = `${size}px ${fontFamily}`;
  return ruler.measureText(text).width;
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

// Which train holds which track of one station, and when.

// In pixels.
const ROW_HEIGHT = 48;
// In a narrow chart, each row has a line of its own for its name.
const CAPTION_HEIGHT = 16;
const BAR_HEIGHT = 16;
const UNIT_HEIGHT = 4;
const THINNEST_BAR = 2;
const WEDGE_WIDTH = 30;
// From the middle of a bar to an id above or below it.
const ID_LIFT = 16;
// With this much for each train of a row, an id also says that its train starts or ends.
const ROOM_FOR_WORDS = 70;

const MANY_BARS = 150;

const rectData = ({ x, y, width, height }) => `M${x.toFixed(1)} ${y}h${width.toFixed(1)}v${height}h${(-width).toFixed(1)}z`;

/** Trains of different days never meet, so they cannot be added up. */
const mixesDays = () => state.day === null && data.day !== null;

function visitsTo(station) {
  const visits = data.trains.flatMap((train) => train.calls.flatMap((call, index) => {
    if (call.station !== station) return [];
    // When the set stops being this train's: as it leaves, or as it becomes the next.
    const isLast = index === train.calls.length - 1;
    const until = isLast ? Math.max(call.departure, train.hold?.end ?? -Infinity) : call.departure;
    // When another train may take the track.
    const free = until + (station.tracks.length && !(isLast && train.hold) ? station.headway : 0);
    return shiftsOf(call.arrival, until, train.days).map((shift) => (
      { train, index, ...call, shift, arrival: call.arrival + shift, departure: call.departure + shift, until: until + shift, free: free + shift }
    ));
  }));
  return d3.sort(visits, ({ arrival }) => arrival);
}

function rowsByTrack(station, visits) {
  const rows = new Map(station.tracks.map((track, index) => [track, { name: `Track ${track}`, length: station.lengths[index], visits: [] }]));
  for (const [track, start, end] of station.closures) {
    const row = rows.get(track);
    row.closures = [...row.closures ?? [], ...repeated({ start, end, title: `${row.name} closed` })];
  }
  for (const visit of visits) {
    if (!rows.has(visit.track)) rows.set(visit.track, { name: visit.track ? `${visit.track} (unknown)` : "No track", visits: [] });
    rows.get(visit.track).visits.push(visit);
  }
  return [...rows.values()];
}

/** For a station that lists no tracks: as few rows as hold the trains that stand there at once. */
function rowsAsNeeded(visits) {
  const rows = [];
  for (const visit of visits.filter(({ stops }) => stops)) {
    const isFormedBy = ({ train, until }) => train.hold?.train === visit.train.id && !visit.index && until === visit.arrival;
    const free = rows.find((row) => isFormedBy(row.visits.at(-1))) ?? rows.find((row) => row.visits.at(-1).until < visit.arrival);
    if (free) free.visits.push(visit);
    else rows.push({ name: `Stopping ${rows.length + 1}`, visits: [visit] });
  }
  const passing = visits.filter(({ stops }) => !stops);
  return passing.length || !rows.length ? [...rows, { name: "Passing", visits: passing }] : rows;
}

/** The share of the time in view for which one of the visits, in order of arrival, or its headway takes the track. */
function shareTaken(visits) {
  let [taken, reached] = [0, state.time.from];
  for (const { arrival, free } of visits) {
    const end = Math.min(free, state.time.to);
    taken += Math.max(0, end - Math.max(arrival, reached));
    reached = Math.max(reached, end);
  }
  const percent = Math.round((100 * taken) / state.time.size);
  return taken && !percent ? "<1%" : `${percent}%`;
}

/** A set that becomes another train at the moment at which it stops being the first counts once. */
function mostAtOnce(visits) {
  const steps = visits.filter(({ arrival, until }) => arrival < until).flatMap(({ arrival, until }) => [[arrival, 1], [until, -1]]);
  let [standing, most] = [0, 0];
  for (const [, step] of steps.sort((a, b) => a[0] - b[0] || a[1] - b[1])) most = Math.max(most, standing += step);
  return most;
}

class Tracks extends Chart {
  constructor(svg) {
    super(svg);
    new IntersectionObserver((entries) => { this.isOutOfSight = !entries.at(-1).isIntersecting; }).observe(svg);
  }

  follow() {
    const { station, day } = state;
    if (station === this.station && day === this.day) return;
    const visits = visitsTo(station);
    Object.assign(this, { station, day, rows: station.tracks.length ? rowsByTrack(station, visits) : rowsAsNeeded(visits) });
    byId("tracks-note").textContent = [
      station.tracks.length
        ? `A bar is a stop, and a thin mark a passing train. The pale tail is the track headway of ${duration(station.headway)}.`
        : "This station lists no tracks, so it holds any number of trains. The rows only keep their bars apart.",
      visits.some(({ until, departure }) => until > departure) && "An outlined bar is a set that waits to form another train.",
      visits.some(({ train, index }) => appearsAt(train, index) || leavesAt(train, index))
        && "A wedge marks a train that starts or ends here with no turnaround.",
      visits.some(({ train, index, track }) => track && leavesAt(train, index))
        && "Along a dotted line its set may still be there: the timetable does not say when it leaves, and counts the track as free.",
    ].filter(Boolean).join(" ");
  }

  trainsInView() {
    return this.bars.map(({ visit }) => ({ train: visit.train, start: visit.arrival }));
  }

  /** A busy station that is out of sight is drawn once the diagram has come to rest. */
  draw(width) {
    clearTimeout(this.timer);
    if (this.isOutOfSight && this.bars?.length > MANY_BARS) this.timer = setTimeout(() => this.drawRows(width), QUIET_MS);
    else this.drawRows(width);
  }

  drawRows(width) {
    const height = ROW_HEIGHT + (width < NARROW ? CAPTION_HEIGHT : 0);
    this.begin(width, this.rows.length * height);
    Object.assign(this, { bars: [], closures: [], shapes: new Batch(), unnamed: 0 });
    const shown = this.rows.flatMap((row, index) => this.drawRow(row, this.box.top + (index + 1) * height));
    this.shapes.drawIn(this.content);
    const here = data.violations.filter((violation) => data.stations[violation.station] === this.station);
    this.drawRings(here.flatMap((violation) => {
      const bar = this.bars.find(({ visit, isHold, isLeft }) => (
        !isHold && !isLeft && visit.train === violation.trains.at(-1) && [visit.arrival, visit.departure].includes(violation.time)
      ));
      return bar ? [{ x: this.x(violation.time), y: bar.y, violation }] : [];
    }));
    const most = !mixesDays() && mostAtOnce(shown);
    const period = `From ${clock(state.time.from, false)} to ${clock(state.time.to, false)}${mixesDays() ? ", all days together" : ""}`;
    byId("tracks-count").textContent = [
      `${period}: ${counted(shown.length, "call")}${most ? `, and at most ${number(most)} standing at once` : ""}.`,
      (state.hiddenGroups.length || state.direction || state.line) && "Trains that the diagram hides still take their tracks.",
      this.unnamed && `Zoom in for the ids of ${number(this.unnamed)} more.`,
    ].filter(Boolean).join(" ");
  }

  /** Returns the visits that are in view. */
  drawRow(row, bottom) {
    const y = bottom - ROW_HEIGHT / 2;
    const shown = row.visits.filter(({ arrival, until }) => state.time.overlaps(arrival, until));
    const share = this.station.tracks.length && !mixesDays() && `${shareTaken(row.visits)} used`;
    const remarks = [row.length && `${row.length} m`, counted(shown.length, "call"), share].filter(Boolean);
    this.drawRule(bottom);
    this.drawRowName(this.isNarrow ? bottom - ROW_HEIGHT - CAPTION_HEIGHT / 2 + 2 : y, row.name, remarks);
    for (const closure of row.closures ?? []) this.drawClosure(closure, y);
    const first = this.bars.length;
    row.visits.forEach((visit, at) => {
      this.drawVisit(visit, y, row.visits[at - 1], row.visits[at + 1]);
      if (visit.track && leavesAt(visit.train, visit.index)) this.drawLeftSet(visit, y, row.visits[at + 1], row.closures ?? []);
    });
    this.label(this.bars.slice(first), shown.length * ROOM_FOR_WORDS < this.box.width);
    return shown;
  }

  /** The part of a row from one time to another that is in view; null if none is. */
  strip(start, end, y, height) {
    const area = this.area(start, end, y - height / 2, height);
    return area.width > 0 ? area : null;
  }

  drawClosure(closure, y) {
    const area = this.strip(closure.start, closure.end, y, ROW_HEIGHT - 4);
    if (!area) return;
    this.closures.push({ ...closure, area });
    addSvg(this.ground, "rect", { ...area, class: "closure" });
  }

  drawHold(visit, y) {
    const area = this.strip(visit.departure, visit.until, y, BAR_HEIGHT);
    if (!area) return;
    this.bars.push({ visit, y, area, isHold: true });
    this.shapes.add(rectData(area), { stroke: visit.train.group.colour, class: "held" });
  }

  /** Nothing says when the set of a train that ends leaves its track, except that it is gone before the next train or closure. */
  drawLeftSet(visit, y, next, closures) {
    const gone = d3.min([state.time.to, next?.arrival, ...closures.filter(({ end }) => end > visit.until).map(({ start }) => start)]);
    const area = gone > state.time.from && visit.until < state.time.to && this.strip(visit.until, gone, y, BAR_HEIGHT);
    if (!area) return;
    this.shapes.add(`M${area.x} ${y}h${area.width}`, { stroke: visit.train.group.colour, class: "left-set" });
    // Once its own bar is out of view, the line bears its name.
    this.bars.push({ visit, y, area, isLeft: true, id: visit.until < state.time.from && `${visit.train.name} ended ${clock(visit.arrival)}` });
  }

  /** From the end of a bar to a point, which stops short of the neighbour at `limit`. */
  drawWedge({ group }, x, y, side, limit) {
    const width = clamp(side * (limit - x), 0, WEDGE_WIDTH);
    if (width > THINNEST_BAR) this.shapes.add(`M${x} ${y - BAR_HEIGHT / 2}v${BAR_HEIGHT}L${x + side * width} ${y}z`, { fill: group.colour, class: "wedge" });
  }

  drawVisit(visit, y, previous, next) {
    const { train, index } = visit;
    if (!state.time.overlaps(visit.arrival, visit.free)) return;
    const [left, end, free] = [visit.arrival, visit.departure, visit.free].map((time) => (
      clamp(this.x(time), this.box.left - 2 * THINNEST_BAR, this.box.right + THINNEST_BAR)
    ));
    const right = Math.max(end, left + THINNEST_BAR);
    // Coupled trains share a track, so the unit is a strip under its host's bar.
    const run = this.station.tracks.length ? [index - 1, index].find((at) => at in train.partners) : undefined;
    const isUnit = train.hosts?.[run] !== undefined;
    const [top, height] = isUnit ? [y + BAR_HEIGHT / 2, UNIT_HEIGHT] : [y - BAR_HEIGHT / 2, BAR_HEIGHT];
    const area = { x: left, y: top, width: right - left, height };
    const bar = { visit, y, area, id: !isUnit && (run === undefined ? train.name : `${train.name} + ${train.partners[run].name}`) };
    if (free > right) this.shapes.add(rectData({ ...area, width: free - left }), { fill: train.group.colour, class: "headway" });
    if (visit.until < state.time.from) return;
    this.bars.push(bar);
    this.drawHold(visit, y);
    this.shapes.add(rectData(area), { fill: train.group.colour, class: "visit" });
    if (!isUnit && appearsAt(train, index)) this.drawWedge(train, left, y, -1, previous ? this.x(previous.until) : -Infinity);
    if (!isUnit && leavesAt(train, index)) this.drawWedge(train, right, y, 1, next ? this.x(next.arrival) : Infinity);
    if (isChosen(train)) this.outline(this.names, bar);
  }

  /** An id is in its bar, or else right above or below it. The chosen trains come first. */
  label(bars, hasRoomForWords) {
    const lanes = [-ID_LIFT, ID_LIFT].map((lift) => ({ lift, taken: [] }));
    // Among so many, an id could be any neighbour's.
    const isCrowded = bars.filter(({ isLeft }) => !isLeft).length * 2 * MOUSE_REACH > this.box.width;
    for (const bar of d3.sort(bars, ({ visit }) => !isChosen(visit.train))) {
      const { visit: { train, index }, area, y, id } = bar;
      const [left, right] = [Math.max(area.x, this.box.left), Math.min(area.x + area.width, this.box.right)];
      const write = (text, kind, x, lift = 0) => addSvg(this.names, "text", { x, y: y + lift, class: kind }, text);
      if (bar.isHold) {
        const wait = duration(train.hold.departure - train.calls.at(-1).arrival);
        if (textWidth(wait, 11) + 6 <= right - left) write(wait, "held-for", (left + right) / 2);
      }
      if (!id) continue;
      if (isCrowded && !isChosen(train) && right - left < 2 * MOUSE_REACH) {
        this.unnamed += 1;
        continue;
      }
      const word = hasRoomForWords && !bar.isLeft && ((leavesAt(train, index) && " ends") || (appearsAt(train, index) && " starts"));
      const text = shortened(id, LONGEST_LABEL) + (word || "");
      const half = textWidth(text, 11) / 2 + 2;
      const x = clamp((left + right) / 2, this.box.left + half, this.box.right - half);
      const lane = (!isCrowded || isChosen(train)) && lanes.find(({ taken }) => taken.every(([from, to]) => to < x - half || from > x + half));
      if (!bar.isLeft && 2 * half + 4 <= right - left) {
        write(text, "visit-id inside", x);
      } else if (lane) {
        lane.taken.push([x - half, x + half]);
        write(text, "visit-id", x, lane.lift);
      } else {
        this.unnamed += 1;
      }
    }
  }

  outline(layer, { area }) {
    const around = { x: area.x - 2, y: area.y - 2, width: area.width + 4, height: area.height + 4 };
    addSvg(layer, "rect", { ...around, fill: "none", stroke: "currentColor", "stroke-width": 1.5 });
  }

  find(x, y) {
    return this.holds(x, y) ? this.findViolation(x, y) ?? this.findVisit(x, y) ?? this.findClosure(x, y) : null;
  }

  findVisit(x, y) {
    const away = ({ area }) => Math.max(area.x - x, x - area.x - area.width, 0);
    const beside = ({ area }) => Math.max(area.y - y, y - area.y - area.height, 0);
    const near = this.bars.filter((bar) => Math.abs(bar.y - y) <= ROW_HEIGHT / 2 && away(bar) <= this.reach);
    const [bar] = d3.sort(near, ({ isLeft }) => Boolean(isLeft), away, beside);
    if (!bar) return null;
    const { train, index, shift } = bar.visit;
    const lines = bar.isHold ? describeHold(train, shift) : describeCall(train, index, shift);
    return { trains: [train], heading: bar.isHold ? [] : describeTrain(train), lines, emphasise: () => this.outline(this.overlay, bar) };
  }
}

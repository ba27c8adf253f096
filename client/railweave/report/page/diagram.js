// The time-distance diagram of one corridor.

// In pixels.
const END_MARGIN = 18;
const STATION_LABEL_ROOM = 14;
const TRACK_CLOSURE_RIM = 5;
const WIDEST_NAME = 190;
// Trains get their ids once their lines are this far apart on average.
const SPACING_FOR_LABELS = 13;
// Below this, an id beside a line could be its neighbour's, so it is written on the line.
const SPACING_FOR_LIFT = 40;
const MOST_LABELS = 200;
// So many lines are measured to tell how crowded the view is.
const SAMPLED_LINES = 120;
const STATIONS_AROUND = 5;

function distanceToSegment(x, y, [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
}

function pathData(pixels) {
  let d = "";
  for (const [x, y] of pixels) d += `${d ? "L" : "M"}${Math.round(x * 10) / 10} ${Math.round(y * 10) / 10}`;
  return d;
}

const isShown = ({ group }, direction = 0) => !state.hiddenGroups.includes(group) && state.direction * direction >= 0;

/** Calls that follow the corridor. Its points are the arrival and the departure of each. */
class Line {
  constructor(diagram, calls, facts) {
    Object.assign(this, { diagram, calls, shift: 0, ...facts });
    const [first, last] = [calls[0], calls.at(-1)];
    this.start = Math.min(first.arrival, last.departure) + this.shift;
    this.end = Math.max(first.arrival, last.departure) + this.shift;
    this.direction = Math.sign(diagram.positions.get(last.station) - diagram.positions.get(first.station));
  }

  /** Worked out when first needed in a frame, since most lines of a crowded diagram never are. */
  get pixels() {
    const { x, y, positions } = this.diagram;
    if (this.placedBy !== x) {
      this.placedBy = x;
      this.points = [];
      for (const { station, arrival, departure } of this.calls) {
        const height = y(positions.get(station));
        this.points.push([x(arrival + this.shift), height], [x(departure + this.shift), height]);
      }
    }
    return this.points;
  }

  get runs() { return runsInView(this.pixels, this.diagram.box, this.differs); }
}

function lookOf({ train, shift }) {
  const kinds = ["line", shift && "repetition", train.isUnchanged && "unchanged"].filter(Boolean);
  return { stroke: train.group.colour, class: kinds.join(" ") };
}

/** A one-way closure is hatched along the lines of the trains that it shuts out. */
function addHatches(layer) {
  for (const [id, angle, gap, fill] of [["hatch", 45, 7, "#e4e7ea"], ["hatch-down", -45, 10, "none"], ["hatch-up", 45, 10, "none"]]) {
    const size = { width: gap, height: gap };
    const hatch = addSvg(layer, "pattern", { id, ...size, patternUnits: "userSpaceOnUse", patternTransform: `rotate(${angle})` });
    addSvg(hatch, "rect", { ...size, fill });
    addSvg(hatch, "rect", { ...size, width: 1, fill: "#9aa5b0" });
  }
}

function closureKind({ band: [top, bottom], direction, label }) {
  if (top === bottom) return "track-closure";
  if (label) return "line-closure";
  return ["closure up", "closure", "closure down"][direction + 1];
}

class Diagram extends Chart {
  constructor(svg) {
    super(svg, state.distance);
  }

  /** Works out what the chosen corridor, line and day have to draw. Returns whether that is new. */
  follow() {
    const view = state.line ?? state.corridor;
    if (view === this.view && state.day === this.day) return false;
    Object.assign(this, { view, day: state.day, corridor: state.corridor, lineOf: new Map(state.corridor.lineOf) });
    Object.assign(this, { stations: state.corridor.stations, positions: state.corridor.positions });
    const widest = Math.max(84, d3.max(this.stations, ({ station }) => textWidth(station.name)));
    Chart.leftMargin = Math.ceil(Math.min(widest, WIDEST_NAME)) + 12;
    this.gather();
    return true;
  }

  gather() {
    const { positions, view } = this;
    this.earlier = earlierLines(this);
    this.turnarounds = turnaroundsAt(positions);
    this.marksOfDay = view.marks.filter(([index]) => runsOn(data.violations[index].days, state.day));
    this.tight = data.tight.flatMap((pair) => {
      const position = positions.get(data.stations[pair.station]);
      return position === undefined ? [] : repeated({ ...pair, position });
    });
    this.lines = view.stretches.flatMap(([index, first, last]) => {
      const train = data.trains[index];
      const calls = train.calls.slice(first, last + 1);
      return shiftsOf(calls[0].arrival, calls.at(-1).departure, train.days).map((shift) => new Line(this, calls, { train, first, shift }));
    });
    this.detours = view.detours.flatMap(([index, first, last]) => {
      const train = data.trains[index];
      const [from, to] = [train.calls[first], train.calls[last]];
      const points = [[from.departure, positions.get(from.station)], [to.arrival, positions.get(to.station)]];
      const direction = Math.sign(points[1][1] - points[0][1]);
      return repeated({ train, first, last, points, direction, days: train.days, start: from.departure, end: to.arrival });
    });
    this.listedClosures = [...view.closures, ...this.corridor.trackClosures].map(([band, start, end, direction, title, label, slot]) => (
      { band, start, end, direction, title, label, slot }
    ));
    this.shut = this.listedClosures.flatMap(repeated);
  }

  /** Those of the lines that reach into view, or to within so many seconds of it. */
  shown(lines, margin = 0) {
    return lines.filter(({ train, direction, start, end }) => isShown(train, direction) && state.time.overlaps(start - margin, end + margin));
  }

  trainsInView() {
    return [...this.inView, ...this.earlierInView].filter(({ runs }) => runs.length);
  }

  /** Once crowded lines lie flat, more zoom in time would not part them, so distance follows. */
  zoom(factor, across = 0.5, down = 0.5) {
    super.zoom(factor, across);
    const isCrowded = this.lacksNames || this.spacing < 2 * SPACING_FOR_LABELS;
    if (factor > 1 || (this.isFlat && isCrowded)) this.distance.zoom(factor, down);
  }

  /** Shows these positions, and a few stations on either side of them. */
  showAround(positions) {
    if (!positions.length) return;
    const all = d3.sort(this.positions.values());
    const above = all.filter((position) => position < d3.min(positions)).at(-STATIONS_AROUND);
    const below = all.filter((position) => position > d3.max(positions)).at(STATIONS_AROUND - 1);
    this.distance.show(above ?? 0, below ?? 1);
  }

  draw(width) {
    const [above, below] = [0, 1].map((position) => END_MARGIN + roomForTurnarounds(this.turnarounds, position));
    const wanted = Math.max(24 * this.stations.length, 3 * this.lines.length) + above + below;
    // A phone on its side must show some page beside the chart, or no finger could scroll past it.
    const { clientHeight } = document.documentElement;
    const least = clamp(clientHeight - 130, 180, width < NARROW ? 320 : 400);
    this.begin(width, Math.max(least, Math.min(wanted, clientHeight - 190)));
    this.y = this.distance.scale(this.box.top + above, this.box.bottom - below);
    // Where there is text already.
    this.taken = new Set();
    this.drawGround();
    this.drawStations();
    this.drawRings(this.marksOfDay.map(([index, time, position]) => (
      { x: this.x(time), y: this.y(position), violation: data.violations[index] }
    )));
    for (const { x, y } of this.rings) reserve(this, x - LABEL_CELL, x, y);
    this.drawTrains();
    this.drawPresent();
    this.tightInView = drawJunctions(this, this.content);
  }

  drawGround() {
    addHatches(this.ground);
    const area = ([top, bottom], start, end) => {
      const rim = top === bottom ? TRACK_CLOSURE_RIM : 0;
      return this.area(start, end, this.y(top) - rim, this.y(bottom) - this.y(top) + 2 * rim);
    };
    for (const band of this.view.singleTrack) {
      addSvg(this.ground, "rect", { ...area(band, state.time.from, state.time.to), class: "single-track" });
    }
    this.closures = this.shut.filter(({ start, end }) => state.time.overlaps(start, end))
      .map((closure) => ({ ...closure, area: area(closure.band, closure.start, closure.end) }));
    for (const closure of this.closures) addSvg(this.under, "rect", { ...closure.area, class: closureKind(closure) });
    for (const { area: { x, y, width, height }, label, slot } of this.closures.filter((closure) => closure.label)) {
      if (width > 30 && height > STATION_LABEL_ROOM) {
        addSvg(this.under, "text", { x: x + 6, y: y + slot * height, class: "closed-line" }, shortened(label, width - 8));
      }
    }
  }

  drawStations() {
    this.named = [];
    const unnamed = [];
    // Inside a narrow chart a name stands on its rule, and names must leave the trains some room.
    const [lift, room] = this.isNarrow ? [8, 2 * STATION_LABEL_ROOM] : [0, STATION_LABEL_ROOM];
    for (const { station, position, km } of this.stations) {
      const y = this.y(position);
      if (!this.holds(this.box.left, y) || y - 2 * lift < this.box.top) continue;
      if (this.named.some((other) => Math.abs(other.y + lift - y) < room)) {
        unnamed.push(y);
        continue;
      }
      const remarks = km === null || this.isNarrow ? [] : [`${Number(km.toFixed(1))} km`];
      const name = this.drawRowName(y - lift, station.name, remarks, station === state.station);
      if (this.isNarrow) reserve(this, this.box.left, name.right, name.y);
      this.named.push({ station, ...name });
      this.drawRule(y);
    }
    // Rules for every station of a long corridor would turn the sheet grey.
    this.lacksNames = unnamed.length > this.named.length / 2;
    if (unnamed.length <= 2 * this.named.length) for (const y of unnamed) this.drawRule(y, "grid minor");
  }

  drawPresent() {
    if (data.now === null) return;
    const x = this.x(data.now);
    addSvg(this.content, "path", { d: pathData([[x, this.box.top], [x, this.box.bottom]]), class: "now" });
  }

  drawTrains() {
    this.inView = this.shown(this.lines);
    const every = Math.ceil(this.inView.length / SAMPLED_LINES);
    const runs = this.inView.filter((_, index) => index % every === 0).flatMap((line) => line.runs);
    const total = (measure) => every * d3.sum(runs, (run) => Math.abs(run[measure]));
    this.spacing = (this.box.width * this.box.height) / (1 + total("length"));
    this.isFlat = total("dy") < total("dx");
    const width = clamp(this.spacing / 9, 0.65, 1.8);
    this.earlierInView = drawEarlier(this, this.under);
    const all = [...this.inView, ...this.earlierInView];
    const chosen = all.filter(({ train }) => isChosen(train));
    const hasChosen = chosen.length > 0;
    const others = addSvg(this.content, "g", { "stroke-width": width, class: hasChosen ? "faded" : "" });
    if (width > 1) {
      this.clearSheet();
      for (const line of this.inView) addSvg(others, "path", { d: pathData(line.pixels), ...lookOf(line) });
    } else {
      this.drawSheet();
      update(this.sheet, { class: hasChosen ? "sheet faded" : "sheet" });
    }
    this.drawCouplings(others);
    drawLinesTaken(this, others, this.inView, width);
    this.detoursInView = drawDetours(this, others);
    this.turnaroundsInView = drawTurnarounds(this, others);
    this.drawTechnicalStops(others);
    this.emphasise(this.content, chosen.filter(({ remark }) => !remark));
    this.label(this.names, chosen.slice(0, MOST_LABELS));
    // In a re-plan the changed trains get their ids first, however crowded the others are.
    const unchosen = all.filter(({ train }) => !isChosen(train));
    const [altered, rest] = [true, false].map((is) => unchosen.filter(({ train }) => (changed !== null && !train.isUnchanged) === is));
    for (const lines of [altered, this.spacing >= SPACING_FOR_LABELS ? rest : []]) {
      const visible = lines.filter(({ runs: { length } }) => length);
      if (visible.length <= MOST_LABELS) this.label(others, visible);
    }
  }

  /**
   * Crowded lines are slow to paint, so they go on a sheet that panning only moves. Once the view is panned,
   * the sheet also gets the lines on either side of it. They are hairlines, which are quickest as one path.
   */
  drawSheet() {
    const { time, distance, direction, hiddenGroups } = state;
    const scale = [this.lines, direction, hiddenGroups, time.size.toPrecision(9), this.box.width, this.box.left, (this.y(1) - this.y(0)).toPrecision(9)];
    const isSameScale = this.drawn?.scale.every((each, index) => each === scale[index]);
    if (!isSameScale || Math.abs(time.from - this.drawn.time) > this.drawn.margin) {
      const [batch, margin] = [new Batch(), isSameScale ? time.size : 0];
      for (const line of this.shown(this.lines, margin)) batch.add(pathData(line.pixels), lookOf(line));
      this.clearSheet();
      batch.drawIn(addSvg(this.sheet, "g", { "stroke-width": clamp(this.spacing / 9, 0.65, 1) }));
      this.drawn = { scale, margin, time: time.from, position: distance.from, y: this.y(distance.from) };
    }
    const [dx, dy] = [this.x(this.drawn.time) - this.box.left, this.y(this.drawn.position) - this.drawn.y];
    this.sheet.style.transform = `translate(${Math.round(dx)}px, ${Math.round(dy)}px)`;
  }

  clearSheet() {
    this.sheet.replaceChildren();
    this.drawn = null;
  }

  /** One line would hide the other, so the unit becomes a broad band under its host's line. */
  drawCouplings(layer) {
    for (const { train, first, pixels, shift } of this.inView.filter((line) => line.train.hosts)) {
      for (const [run, index] of Object.entries(train.hosts)) {
        const [at, host] = [2 * (run - first) + 1, data.trains[index]];
        if (!pixels[at] || !pixels[at + 1] || !runsOn(host.days, state.day, shift)) continue;
        const d = pathData(pixels.slice(at, at + 2));
        addSvg(layer, "path", { d, stroke: train.group.colour, class: "coupled" });
        if (!shift && isShown(host)) addSvg(layer, "path", { d, stroke: host.group.colour });
      }
    }
  }

  drawTechnicalStops(layer) {
    for (const { train, first, pixels } of this.inView.filter((line) => line.train.technical)) {
      for (const index of train.technical.map((call) => 2 * (call - first)).filter((at) => pixels[at])) {
        const [x, y] = [(pixels[index][0] + pixels[index + 1][0]) / 2, pixels[index][1]];
        addSvg(layer, "path", { d: `M${x} ${y - 4}l4 4l-4 4l-4 -4z`, stroke: train.group.colour, class: "technical" });
      }
    }
  }

  emphasise(layer, lines) {
    for (const { train, pixels } of lines) {
      addSvg(layer, "path", { d: pathData(pixels), class: "halo" });
      addSvg(layer, "path", { d: pathData(pixels), stroke: train.group.colour, class: "emphasis" });
    }
    drawLinesTaken(this, layer, lines, 3);
  }

  label(layer, lines) {
    labelLines(this, layer, lines, this.spacing < SPACING_FOR_LIFT ? 0 : LABEL_LIFT);
  }

  find(x, y) {
    const name = this.named.find((other) => x < other.right && Math.abs(other.y - y) <= STATION_LABEL_ROOM / 2);
    if (name) return { station: name.station, lines: [name.station.name, describeLengths(name.station), "Click for its tracks"] };
    if (!this.holds(x, y)) return null;
    return this.findViolation(x, y) ?? this.findTight(x, y) ?? this.findNearest(x, y) ?? this.findDetour(x, y) ?? this.findClosure(x, y);
  }

  findTight(x, y) {
    const pair = this.tightInView.find(({ pixels }) => distanceToSegment(x, y, ...pixels) < TIGHT_LIFT / 2);
    return pair && { trains: pair.trains, lines: describeTight(pair) };
  }

  findDetour(x, y) {
    const detour = this.detoursInView.find(({ pixels }) => distanceToSegment(x, y, ...pixels) < this.reach);
    return detour && { trains: [detour.train], heading: describeTrain(detour.train), lines: describeDetour(detour) };
  }

  /** A train, a turnaround or an earlier path. Where they coincide, the first of these. */
  findNearest(x, y) {
    let nearest = { distance: this.reach };
    const isNear = ({ start, end }) => this.x(start) - this.reach <= x && x <= this.x(end) + this.reach;
    for (const line of [...this.inView, ...this.turnaroundsInView, ...this.earlierInView].filter(isNear)) {
      for (let index = 0; index + 1 < line.pixels.length; index += 1) {
        // A train's even segments are calls. They win over the runs that they join, or a short stop could not be hit.
        const isCall = index % 2 === 0 && line.first !== undefined;
        const distance = distanceToSegment(x, y, line.pixels[index], line.pixels[index + 1]) - (isCall ? 2 : 0);
        if (distance < nearest.distance - 0.01) nearest = { distance, line, isCall, call: line.first + (index >> 1) };
      }
    }
    const { line, isCall, call } = nearest;
    if (!line) return null;
    const { train, shift } = line;
    if (line.remark) return { trains: [train], lines: describeEarlier(train) };
    if (line.lane) return { trains: [train], lines: describeHold(train, shift) };
    return {
      trains: [train],
      heading: describeTrain(train),
      lines: (isCall ? describeCall : describeRun)(train, call, shift),
      emphasise: () => this.emphasise(this.overlay, this.inView.filter((other) => other.train === train)),
    };
  }
}

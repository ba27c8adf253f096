// The time-distance diagram of one corridor.

const DISTANCE_MARGIN = 0.03;
// In pixels.
const STATION_LABEL_ROOM = 14;
const TRACK_CLOSURE_RIM = 5;
const WIDEST_NAME = 190;
// Trains get their ids once their lines are this far apart on average.
const SPACING_FOR_LABELS = 13;
// Below this, an id beside a line could be its neighbour's, so it is written on the line.
const SPACING_FOR_LIFT = 40;
const MOST_LABELS = 200;
const STATIONS_AROUND = 5;

function distanceToSegment(x, y, [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
}

const pathData = (pixels) => `M${pixels.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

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
    super(svg, new Extent(-DISTANCE_MARGIN, 1 + DISTANCE_MARGIN, 0.01));
    // 1 is down the page, -1 up it, and 0 both.
    this.direction = 0;
    this.hiddenGroups = new Set();
  }

  showCorridor(corridor) {
    this.corridor = corridor;
    this.lineOf = new Map(corridor.lineOf);
    // The corridor's two ends come first, and then the stations that most deserve a label.
    this.stations = corridor.stations.map(([index, position, km]) => ({ station: data.stations[index], position, km }));
    const positions = new Map(this.stations.map(({ station, position }) => [station, position]));
    this.positions = positions;
    this.showLine(corridor);
    this.earlierRuns = data.earlier.flatMap(({ calls }) => this.runsOnCorridor(calls, positions));
    const widest = this.stations.reduce((most, { station }) => Math.max(most, textWidth(station.name)), 84);
    Chart.leftMargin = Math.ceil(Math.min(widest, WIDEST_NAME)) + 12;
    this.distance.showAll();
  }

  /** The view is one of the corridor's parallel lines, or the corridor itself for all of them. It has the chosen day's trains. */
  showLine(view) {
    const { positions } = this;
    this.view = view;
    this.marksOfDay = view.marks.filter(([index]) => runsOn(data.violations[index].days, state.day));
    this.tight = data.tight.flatMap((pair) => {
      const position = positions.get(data.stations[pair.station]);
      return position === undefined ? [] : repeated({ ...pair, position });
    });
    this.setHolds = data.trains.flatMap((train) => {
      const position = positions.get(train.calls.at(-1).station);
      return isHeld(train) && position !== undefined ? repeated({ ...train.hold, days: train.days, train, position }) : [];
    });
    this.lines = view.stretches.flatMap(([index, first, last]) => {
      const train = data.trains[index];
      const points = train.calls.slice(first, last + 1).flatMap((call) => (
        [call.arrival, call.departure].map((time) => [time, positions.get(call.station)])
      ));
      const direction = Math.sign(points.at(-1)[1] - points[0][1]);
      return shiftsOf(points[0][0], points.at(-1)[0], train.days).map((shift) => (
        { train, first, shift, direction, points: points.map(([time, position]) => [time + shift, position]) }
      ));
    });
    this.detours = view.detours.flatMap(([index, first, last]) => {
      const train = data.trains[index];
      const [from, to] = [train.calls[first], train.calls[last]];
      const points = [[from.departure, positions.get(from.station)], [to.arrival, positions.get(to.station)]];
      const direction = Math.sign(points[1][1] - points[0][1]);
      return repeated({ train, first, last, points, direction, days: train.days, start: from.departure, end: to.arrival });
    });
    this.shut = [...view.closures, ...this.corridor.trackClosures].flatMap(([band, start, end, direction, title, label, slot]) => (
      repeated({ band, start, end, direction, title, label, slot })
    ));
  }

  /** Each run of an earlier path that lies on the corridor, with the stops at its ends. */
  runsOnCorridor(calls, positions) {
    const order = [...positions.values()].sort((a, b) => a - b);
    const placed = calls.map(([station, ...times]) => times.map((time) => [time, positions.get(data.stations[station])]));
    const rank = ([[, position]]) => order.indexOf(position);
    return placed.slice(1).map((call, index) => [placed[index], call])
      .filter(([from, to]) => rank(from) >= 0 && rank(to) >= 0 && Math.abs(rank(from) - rank(to)) === 1)
      .map(([from, to]) => [from[1], ...to]);
  }

  y(position) {
    return this.box.top + ((position - this.distance.from) / this.distance.size) * this.box.height;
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
    const all = this.stations.map(({ position }) => position).sort((a, b) => a - b);
    const above = all.filter((position) => position < Math.min(...positions)).at(-STATIONS_AROUND);
    const below = all.filter((position) => position > Math.max(...positions)).at(STATIONS_AROUND - 1);
    const margin = DISTANCE_MARGIN * ((below ?? 1) - (above ?? 0));
    this.distance.show((above ?? 0) - margin, (below ?? 1) + margin);
  }

  draw() {
    const wanted = Math.max(24 * this.stations.length, 3 * this.lines.length);
    this.begin(Math.max(400, Math.min(wanted, innerHeight - 190)));
    this.drawGround();
    this.drawStations();
    this.drawEarlier();
    this.drawTrains();
    this.tightInView = drawJunctions(this, this.content);
    this.drawRings(this.marksOfDay.map(([index, time, position]) => (
      { x: this.x(time), y: this.y(position), violation: data.violations[index] }
    )));
  }

  drawGround() {
    addHatches(this.ground);
    const area = ([top, bottom], start, end) => {
      const [left, right] = [start, end].map((time) => clamp(this.x(time), this.box.left - 2, this.box.right + 2));
      const rim = top === bottom ? TRACK_CLOSURE_RIM : 0;
      return { x: left, y: this.y(top) - rim, width: right - left, height: this.y(bottom) - this.y(top) + 2 * rim };
    };
    for (const band of this.view.singleTrack) {
      addSvg(this.ground, "rect", { ...area(band, state.time.from, state.time.to), class: "single-track" });
    }
    this.closures = this.shut.map((closure) => ({ ...closure, area: area(closure.band, closure.start, closure.end) }));
    for (const closure of this.closures) addSvg(this.content, "rect", { ...closure.area, class: closureKind(closure) });
    for (const { area: { x, y, width, height }, label, slot } of this.closures.filter((closure) => closure.label)) {
      if (width > 30 && height > STATION_LABEL_ROOM) {
        addSvg(this.content, "text", { x: x + 6, y: y + slot * height, class: "closed-line" }, shortened(label, width - 8));
      }
    }
  }

  drawStations() {
    this.named = [];
    const unnamed = [];
    for (const { station, position, km } of this.stations) {
      const y = this.y(position);
      if (!this.holds(this.box.left, y)) continue;
      if (this.named.some((other) => Math.abs(other.y - y) < STATION_LABEL_ROOM)) {
        unnamed.push(y);
        continue;
      }
      this.named.push({ station, y });
      this.drawRule(y);
      this.drawRowName(y, station.name, km === null ? "" : `${Number(km.toFixed(1))} km`, station === state.station);
    }
    // Rules for every station of a long corridor would turn the sheet grey.
    this.lacksNames = unnamed.length > this.named.length / 2;
    if (unnamed.length <= 2 * this.named.length) for (const y of unnamed) this.drawRule(y, "grid minor");
  }

  drawEarlier() {
    const runs = this.earlierRuns
      .filter((points) => this.direction * (points[1][1] - points[0][1]) >= 0)
      .map((points) => pathData(points.map(([time, position]) => [this.x(time), this.y(position)])));
    if (runs.length) addSvg(this.content, "path", { d: runs.join(""), class: "earlier" });
    if (data.now !== null) {
      const x = this.x(data.now);
      addSvg(this.content, "path", { d: pathData([[x, this.box.top], [x, this.box.top + this.box.height]]), class: "now" });
    }
  }

  drawTrains() {
    this.inView = this.lines
      .filter((line) => !this.hiddenGroups.has(line.train.group) && this.direction * line.direction >= 0)
      .map((line) => ({ ...line, pixels: line.points.map(([time, position]) => [this.x(time), this.y(position)]) }))
      .filter(({ pixels }) => pixels.some(([x]) => x >= this.box.left) && pixels.some(([x]) => x <= this.box.right));
    for (const line of this.inView) line.runs = runsInView(line.pixels, this.box);
    const runs = this.inView.flatMap((line) => line.runs);
    const total = (measure) => runs.reduce((sum, run) => sum + Math.abs(run[measure]), 0);
    this.spacing = (this.box.width * this.box.height) / (1 + total("length"));
    this.isFlat = total("dy") < total("dx");
    const chosen = this.inView.filter((line) => state.chosen.includes(line.train));
    const width = clamp(this.spacing / 9, 0.65, 1.8);
    const others = addSvg(this.content, "g", { "stroke-width": width, opacity: chosen.length ? 0.4 : 1 });
    for (const { train, pixels, shift } of this.inView) {
      const kinds = ["line", shift && "repetition", train.isUnchanged && "unchanged"].filter(Boolean);
      addSvg(others, "path", { d: pathData(pixels), stroke: train.group.colour, class: kinds.join(" ") });
    }
    this.drawCouplings(others);
    drawLinesTaken(this, others, this.inView, width);
    this.detoursInView = drawDetours(this, others);
    this.drawStays(others);
    const unchosen = this.inView.filter((line) => line.runs.length && !chosen.includes(line));
    if (this.spacing >= SPACING_FOR_LABELS && unchosen.length <= MOST_LABELS) this.label(others, unchosen);
    this.emphasise(this.content, chosen);
  }

  /** One line would hide the other, so the unit becomes a broad band under its host's line. */
  drawCouplings(layer) {
    for (const { train, first, pixels, shift } of this.inView) {
      for (const [run, index] of Object.entries(train.hosts ?? {})) {
        const [at, host] = [2 * (run - first) + 1, data.trains[index]];
        if (!pixels[at] || !pixels[at + 1] || !runsOn(host.days, state.day, shift)) continue;
        const d = pathData(pixels.slice(at, at + 2));
        addSvg(layer, "path", { d, stroke: train.group.colour, class: "coupled" });
        if (!shift && !this.hiddenGroups.has(host.group)) addSvg(layer, "path", { d, stroke: host.group.colour });
      }
    }
  }

  /** The sets that wait to form another train, and the technical stops. */
  drawStays(layer) {
    this.holdsInView = this.setHolds
      .filter(({ train, start, end }) => !this.hiddenGroups.has(train.group) && end >= state.time.from && start <= state.time.to)
      .map((hold) => ({ ...hold, pixels: [hold.start, hold.end].map((time) => (
        [clamp(this.x(time), this.box.left, this.box.right), this.y(hold.position)]
      )) }));
    for (const { train, pixels } of this.holdsInView) {
      addSvg(layer, "path", { d: pathData(pixels), stroke: train.group.colour, class: "hold" });
    }
    for (const { train, first, pixels } of this.inView) {
      for (const index of (train.technical ?? []).map((call) => 2 * (call - first)).filter((at) => pixels[at])) {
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
    if (layer !== this.overlay) this.label(layer, lines);
  }

  label(layer, lines) {
    labelLines(this, layer, lines, this.spacing < SPACING_FOR_LIFT ? 0 : LABEL_LIFT);
  }

  find(x, y) {
    if (x < this.box.left) {
      const name = this.named.find((other) => Math.abs(other.y - y) <= STATION_LABEL_ROOM / 2);
      return name && { station: name.station, lines: [name.station.name, describeLengths(name.station), "Click for its tracks"] };
    }
    if (!this.holds(x, y)) return null;
    return this.findViolation(x, y) ?? this.findTight(x, y) ?? this.findTrain(x, y) ?? this.findHold(x, y)
      ?? this.findDetour(x, y) ?? this.findClosure(x, y);
  }

  findTight(x, y) {
    const pair = this.tightInView.find(({ pixels }) => distanceToSegment(x, y, ...pixels) < TIGHT_LIFT / 2);
    return pair && { trains: pair.trains.map((train) => data.trains[train]), lines: describeTight(pair) };
  }

  findDetour(x, y) {
    const detour = this.detoursInView.find(({ pixels }) => distanceToSegment(x, y, ...pixels) < REACH);
    return detour && { trains: [detour.train], lines: describeDetour(detour) };
  }

  findTrain(x, y) {
    let nearest = { distance: REACH };
    for (const line of this.inView) {
      for (let index = 0; index + 1 < line.pixels.length; index += 1) {
        // Even segments are calls. They win over the runs that they join, or a short stop could not be hit.
        const isCall = index % 2 === 0;
        const distance = distanceToSegment(x, y, line.pixels[index], line.pixels[index + 1]) - (isCall ? 2 : 0);
        if (distance < nearest.distance) nearest = { distance, line, isCall, call: line.first + (index >> 1) };
      }
    }
    const { line, isCall, call } = nearest;
    if (!line) return null;
    return {
      trains: [line.train],
      lines: (isCall ? describeCall : describeRun)(line.train, call, line.shift),
      emphasise: () => this.emphasise(this.overlay, this.inView.filter((other) => other.train === line.train)),
    };
  }

  findHold(x, y) {
    const hold = this.holdsInView.find(({ pixels }) => distanceToSegment(x, y, ...pixels) < REACH);
    return hold && { trains: [hold.train], lines: describeHold(hold.train, hold.shift) };
  }

  findClosure(x, y) {
    const closure = this.closures.findLast(({ area }) => (
      x >= area.x && x <= area.x + area.width && y >= area.y && y <= area.y + area.height
    ));
    return closure && { lines: describeClosure(closure) };
  }
}

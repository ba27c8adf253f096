// Which train holds which track of one station, and when.

// In pixels.
const ROW_HEIGHT = 26;
const BAR_HEIGHT = 16;
const UNIT_HEIGHT = 4;
const THINNEST_BAR = 2;

function visitsTo(station) {
  const visits = data.trains.flatMap((train) => train.calls.flatMap((call, index) => {
    if (call.station !== station) return [];
    // When the set stops being this train's: as it leaves, or as it becomes the next.
    const until = index === train.calls.length - 1 && isHeld(train) ? train.hold.end : call.departure;
    return shiftsOf(call.arrival, until, train.days).map((shift) => (
      { train, index, ...call, shift, arrival: call.arrival + shift, departure: call.departure + shift, until: until + shift }
    ));
  }));
  return visits.sort((a, b) => a.arrival - b.arrival);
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

class Tracks extends Chart {
  showStation(station) {
    const visits = visitsTo(station);
    this.station = station;
    this.rows = station.tracks.length ? rowsByTrack(station, visits) : rowsAsNeeded(visits);
    byId("tracks-note").textContent = station.tracks.length
      ? `A bar is a stop, and a thin mark a passing train. The pale tail is the track headway of ${duration(station.headway)}.`
      : "This station lists no tracks, so it holds any number of trains. The rows show how many stand there at once.";
    if (visits.some(({ until, departure }) => until > departure)) {
      byId("tracks-note").append(" An outlined bar is a set that waits to form another train.");
    }
  }

  draw() {
    this.begin(this.rows.length * ROW_HEIGHT);
    this.bars = [];
    this.closures = [];
    this.rows.forEach((row, index) => {
      const y = this.box.top + (index + 0.5) * ROW_HEIGHT;
      this.drawRule(y + ROW_HEIGHT / 2);
      this.drawRowName(y, row.name, row.length ? `${row.length} m` : counted(row.visits.length, "call"));
      for (const closure of row.closures ?? []) this.drawClosure(closure, y);
      row.visits.forEach((visit, position) => this.drawVisit(visit, y, row.visits[position + 1]));
    });
    const here = data.violations.filter((violation) => data.stations[violation.station] === this.station);
    this.drawRings(here.flatMap((violation) => {
      const bar = this.bars.find(({ visit, isHold }) => (
        !isHold && visit.train.index === violation.trains.at(-1) && [visit.arrival, visit.departure].includes(violation.time)
      ));
      return bar ? [{ x: this.x(violation.time), y: bar.y, violation }] : [];
    }));
  }

  /** The part of a row from one time to another that is in view; null if none is. */
  strip(start, end, y, height) {
    const [left, right] = [start, end].map((time) => clamp(this.x(time), this.box.left - 2, this.box.right + 2));
    return left < right ? { x: left, y: y - height / 2, width: right - left, height } : null;
  }

  drawClosure(closure, y) {
    const area = this.strip(closure.start, closure.end, y, ROW_HEIGHT - 4);
    if (!area) return;
    this.closures.push({ ...closure, y, area });
    addSvg(this.content, "rect", { ...area, class: "closure" });
  }

  drawHold(visit, y) {
    const area = this.strip(visit.departure, visit.until, y, BAR_HEIGHT);
    if (!area) return;
    this.bars.push({ visit, y, area, isHold: true });
    addSvg(this.content, "rect", { ...area, stroke: visit.train.group.colour, class: "held" });
  }

  drawVisit(visit, y, next) {
    const isKept = visit.train.hold && visit.index === visit.train.calls.length - 1;
    if (isKept) this.drawHold(visit, y);
    const left = this.x(visit.arrival);
    const right = Math.max(this.x(visit.departure), left + THINNEST_BAR);
    const free = Math.max(right, this.x(visit.departure + (this.station.tracks.length && !isKept ? this.station.headway : 0)));
    if (free < this.box.left || left > this.box.right) return;
    const { group, hosts, partners } = visit.train;
    // Coupled trains share a track, so the unit is a strip under its host's bar.
    const run = this.station.tracks.length ? [visit.index - 1, visit.index].find((at) => at in partners) : undefined;
    const isUnit = hosts?.[run] !== undefined;
    const id = run === undefined ? visit.train.id : `${visit.train.id} + ${partners[run].id}`;
    const [top, height] = isUnit ? [y + BAR_HEIGHT / 2, UNIT_HEIGHT] : [y - BAR_HEIGHT / 2, BAR_HEIGHT];
    const area = { x: left, y: top, width: right - left, height };
    const bar = { visit, y, area };
    this.bars.push(bar);
    addSvg(this.content, "rect", { ...area, width: free - left, fill: group.colour, "fill-opacity": 0.2 });
    addSvg(this.content, "rect", { ...area, fill: group.colour, class: "visit" });
    if (state.chosen.includes(visit.train)) this.outline(this.content, bar);
    if (isUnit) return;
    const room = textWidth(id, 11) + 8;
    const start = Math.max(left, this.box.left);
    if (right - start >= room) {
      addSvg(this.content, "text", { x: start + 4, y, class: "visit-id", style: "fill:white" }, id);
    } else if (Math.min(next ? this.x(next.arrival) : Infinity, this.box.right) - free >= room) {
      addSvg(this.content, "text", { x: free + 3, y, class: "visit-id" }, id);
    }
  }

  outline(layer, { area }) {
    const around = { x: area.x - 2, y: area.y - 2, width: area.width + 4, height: area.height + 4 };
    addSvg(layer, "rect", { ...around, fill: "none", stroke: "currentColor", "stroke-width": 1.5 });
  }

  find(x, y) {
    return this.holds(x, y) ? this.findViolation(x, y) ?? this.findVisit(x, y) ?? this.findClosure(x, y) : null;
  }

  findClosure(x, y) {
    const closure = this.closures.find(({ area, y: row }) => Math.abs(row - y) <= ROW_HEIGHT / 2 && x >= area.x && x <= area.x + area.width);
    return closure && { lines: describeClosure(closure) };
  }

  findVisit(x, y) {
    const away = ({ area }) => Math.max(area.x - x, x - area.x - area.width, 0);
    const beside = ({ area }) => Math.max(area.y - y, y - area.y - area.height, 0);
    const near = this.bars.filter((bar) => Math.abs(bar.y - y) <= ROW_HEIGHT / 2 && away(bar) <= REACH);
    const [bar] = near.sort((a, b) => away(a) - away(b) || beside(a) - beside(b));
    if (!bar) return null;
    const { train, index, shift } = bar.visit;
    const lines = bar.isHold ? describeHold(train, shift) : describeCall(train, index, shift);
    return { trains: [train], lines, emphasise: () => this.outline(this.overlay, bar) };
  }
}

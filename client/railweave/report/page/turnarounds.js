// A set that waits to form another train: a bracket beyond its station, from the arrival to the departure.

// In pixels. Sets that wait at the same time get a lane each, and the lanes move closer if they are many.
const LANE_HEIGHT = 13;
const ROOM_FOR_LANES = 6 * LANE_HEIGHT;
// Seconds between two brackets in one lane, so that they do not read as one.
const LANE_GAP = 120;

/** Each has a `lane`, from 1, a `side`, which is 1 below its station, and a `lift` from there in pixels. */
function turnaroundsAt(positions) {
  const turnarounds = data.trains.flatMap((train) => {
    const [before, last] = train.calls.slice(-2);
    const position = positions.get(last.station);
    if (!train.hold || position === undefined || train.hold.departure <= last.arrival) return [];
    const side = position % 1 ? Math.sign(position - (positions.get(before.station) ?? 0.5)) || 1 : 2 * position - 1;
    return repeated({ train, position, side, days: train.days, start: last.arrival, end: train.hold.departure });
  }).sort((a, b) => a.start - b.start);
  // By place, when each lane is free again.
  const lanes = {};
  const lanesOf = ({ position, side }) => (lanes[[position, side]] ??= []);
  for (const turnaround of turnarounds) {
    const ends = lanesOf(turnaround);
    turnaround.lane = ends.findIndex((end) => end + LANE_GAP <= turnaround.start) + 1 || ends.length + 1;
    ends[turnaround.lane - 1] = turnaround.end;
  }
  for (const each of turnarounds) {
    each.spacing = Math.min(LANE_HEIGHT, ROOM_FOR_LANES / lanesOf(each).length);
    each.lift = each.lane * each.spacing;
  }
  return turnarounds;
}

const roomForTurnarounds = (turnarounds, position) => (
  Math.max(0, d3.max(turnarounds.filter((each) => each.position === position), ({ lift }) => lift - LANE_HEIGHT / 2) ?? 0)
);

function drawTurnarounds(diagram, layer) {
  const inView = diagram.turnarounds.filter(({ train, start, end }) => isShown(train) && state.time.overlaps(start, end));
  const [brackets, waits] = [new Batch(), []];
  for (const turnaround of inView) {
    const { train, start, end, position, side, lift, spacing } = turnaround;
    const { x: left, width } = diagram.area(start, end);
    const right = left + width;
    const [foot, y] = [diagram.y(position), diagram.y(position) + side * lift];
    turnaround.pixels = [[left, y], [right, y]];
    const d = pathData([[left, foot], ...turnaround.pixels, [right, foot]]);
    if (state.chosen.some(({ id }) => id === train.id || id === train.hold.train)) {
      addSvg(diagram.content, "path", { d, stroke: train.group.colour, class: "hold chosen" });
    } else {
      brackets.add(d, { stroke: train.group.colour, class: "hold" });
    }
    const wait = duration(end - start);
    if (spacing > 10 && textWidth(wait, 10) < width) waits.push([(left + right) / 2, y, wait]);
  }
  brackets.drawIn(layer);
  for (const [x, y, wait] of waits) {
    addSvg(diagram.names, "text", { x, y, class: "wait" }, wait);
    reserve(diagram, x - textWidth(wait, 10) / 2, x + textWidth(wait, 10) / 2, y);
  }
  return inView;
}

// What the diagram shows of the railway's layout: parallel lines, the wrong line, other ways and junctions.

// In pixels: how far above its station a pair of tight movements is bracketed, clear of the trains that stand there.
const TIGHT_LIFT = 7;
// The first parallel line is plain. The others are hollow, each with its own dashes in the white core.
const coreOf = (line) => `core-${(line - 1) % 3}`;

/** Draws over each run that is on a further parallel line or on the wrong line. `width` is that of a plain one. */
function drawLinesTaken(diagram, layer, lines, width) {
  for (const { train, first, pixels, shift } of lines.filter((line) => line.train.lines)) {
    const group = addSvg(layer, "g", { stroke: train.group.colour, class: train.isUnchanged && width < 3 ? "unchanged" : "" });
    for (let at = 1; at + 1 < pixels.length; at += 2) {
      const { section, isWrong } = train.calls[first + (at + 1) / 2];
      const line = !state.line && diagram.lineOf.get(section);
      const d = pathData(pixels.slice(at, at + 2));
      if (line) {
        addSvg(group, "path", { d, "stroke-width": width + 2, class: shift ? "casing repetition" : "casing" });
        addSvg(group, "path", { d, "stroke-width": Math.min(width, 2), class: `core ${coreOf(line)}` });
      }
      if (isWrong) addSvg(group, "path", { d, class: "wrong-line" });
    }
  }
}

/** From where a train leaves the corridor to where it comes back. */
function drawDetours(diagram, layer) {
  const inView = diagram.detours
    .filter(({ train, direction }) => isShown(train, direction))
    .map((detour) => ({ ...detour, pixels: detour.points.map(([time, position]) => [diagram.x(time + detour.shift), diagram.y(position)]) }));
  for (const { train, pixels } of inView) {
    const kind = isChosen(train) ? "detour chosen" : train.isUnchanged ? "detour unchanged" : "detour";
    addSvg(isChosen(train) ? diagram.content : layer, "path", { d: pathData(pixels), stroke: train.group.colour, class: kind });
  }
  return inView;
}

function drawJunctions(diagram, layer) {
  const inView = diagram.tight
    .filter(({ start, end }) => state.time.overlaps(start, end))
    .map((pair) => ({ ...pair, pixels: [pair.start, pair.end].map((time) => [diagram.x(time), diagram.y(pair.position) - TIGHT_LIFT]) }));
  for (const { pixels: [[left, y], [right]] } of inView) {
    addSvg(layer, "path", { d: `M${left} ${y + TIGHT_LIFT}V${y}H${right}v${TIGHT_LIFT}`, class: "tight" });
  }
  return inView;
}

function describeDetour({ train, first, last, shift }) {
  const between = train.calls.slice(first + 1, last).map(({ station }) => station.name);
  const ends = describeEnds(train.calls[first], train.calls[last], shift);
  return [describeShift(shift), ends, `Off this corridor, ${between.length ? `by ${between.join(", ")}` : "on a direct line"}`];
}

function describeTight({ station, moves, start, end, headway }) {
  return [
    `Tight at ${data.stations[station].name}`,
    ...moves.map((move, index) => `${clock([start, end][index])} ${move}`),
    `Headway ${duration(headway)}, with ${end - start - headway} s to spare`,
  ];
}

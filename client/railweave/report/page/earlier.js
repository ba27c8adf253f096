// The paths that the trains of a re-plan had before it.

const earlierTrains = [...trainsById.values()].filter(({ was }) => was);

/** The parts of these calls that follow a corridor, whose stations have these positions. */
function stretchesOn(calls, positions) {
  const order = d3.sort(positions.keys(), (station) => positions.get(station));
  const rank = ({ station }) => order.indexOf(station);
  const stretches = [];
  calls.forEach((call, index) => {
    if (rank(call) < 0) return;
    const before = calls[index - 1];
    if (before && rank(before) >= 0 && Math.abs(rank(call) - rank(before)) === 1) stretches.at(-1).push(call);
    else stretches.push([call]);
  });
  return stretches.filter(({ length }) => length > 1);
}

function earlierLines(diagram) {
  return earlierTrains.filter(({ days }) => runsOn(days, state.day)).flatMap((train) => stretchesOn(train.was, diagram.positions).map((calls) => {
    const isKept = (call, time) => train.calls.some((now) => now.station === call.station && now[time] === call[time]);
    // Only these runs get its id, which so stands clear of the new path.
    const differs = (run) => !isKept(calls[run], "departure") || !isKept(calls[run + 1], "arrival");
    return new Line(diagram, calls, { train, differs, remark: train.fate ?? "before" });
  }));
}

function drawEarlier(diagram, layer) {
  const inView = diagram.shown(diagram.earlier);
  for (const line of inView) {
    const kind = isChosen(line.train) ? "earlier chosen" : state.chosen.length ? "earlier faded" : "earlier";
    addSvg(layer, "path", { d: pathData(line.pixels), class: kind });
  }
  return inView;
}

const describeEarlier = ({ name, fate, was }) => (
  [fate ? `${name} is ${fate}. It was to run:` : `${name} as it was`, describeEnds(was[0], was.at(-1))]
);

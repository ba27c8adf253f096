// The ways to a train, a demand, a violation or a pair of trains: by the Find box, and from the tables.

// Seconds in view on either side of a violation.
const AROUND_VIOLATION = 1800;

const demandSelection = (demand) => selection(demand.rides.map(({ train }) => train), { demand });
const groupSelection = (group) => selection(data.trains.filter((train) => train.group === group), { group });

/**
 * Shows a selection in the corridor with the highest `score`, on one of the `days`. Both stay the same if they can.
 * `around` gives the positions to show, once the diagram has that corridor.
 */
function goTo(selected, { score, period, days, around, station, isTyped }) {
  const corridor = d3.greatest([state.corridor, ...data.corridors], score);
  const changes = {
    ...selected,
    ...corridorChanges(corridor),
    day: days?.length && !runsOn(days, state.day) ? days[0] : state.day,
    hiddenGroups: state.hiddenGroups.filter((group) => !selected.chosen.some((train) => train.group === group)),
    ...(station && { station }),
  };
  const frame = () => {
    state.time.show(...period);
    state.distance.showAll();
    diagram.showAround(around());
  };
  choose(changes, { frame, replaces: isTyped && found.hasStep });
  drawNow();
  // While the reader types, the box must not move away.
  if (isTyped) return;
  byId("diagram").scrollIntoView({ block: "nearest" });
  keepAbovePanel(byId("diagram"));
}

/** `selected` holds the trains, or others besides. */
function goToTrains(trains, selected = selection(trains), isTyped = false) {
  const calls = trains.flatMap((train) => [...train.calls, ...train.was ?? []]);
  if (!calls.length) {
    choose(selected, { replaces: isTyped && found.hasStep });
    return;
  }
  const wanted = new Set(trains);
  const earlierRuns = ({ positions }) => d3.sum(trains, ({ was }) => was && stretchesOn(was, positions).flat().length);
  const runs = ({ stretches }) => d3.sum(stretches, ([index, first, last]) => (wanted.has(data.trains[index]) ? last - first : 0));
  const [from, to] = [d3.min(calls, ({ arrival }) => arrival), d3.max(calls, ({ departure }) => departure)];
  const margin = Math.max(600, (to - from) / 4);
  const lines = () => [...diagram.lines, ...diagram.earlier].filter(({ train }) => wanted.has(train));
  goTo(selected, {
    // The earlier paths only decide between corridors that have as much of the present ones.
    score: (corridor) => runs(corridor) + earlierRuns(corridor) / (calls.length + 1),
    period: [from - margin, to + margin],
    days: WEEK.filter((day) => trains.some(({ days }) => runsOn(days, day))),
    around: () => [...new Set(lines().flatMap((line) => line.calls.map(({ station }) => diagram.positions.get(station))))],
    isTyped,
  });
}

function goToSelection(selected, isTyped = false) {
  goToTrains(selected.chosen, selected, isTyped);
  const rows = selected.demand && !selected.listed && !isTyped ? rowsOfDemand(selected.demand.id) : [];
  if (rows.length) goToRows(rows);
}

function goToViolation(index) {
  const { trains, time, station, days, rule, message } = data.violations[index];
  const marksIn = ({ marks }) => marks.filter(([marked]) => marked === index);
  goTo(selection(trains, { note: [`Violation of ${rule}`, message] }), {
    score: (corridor) => marksIn(corridor).length,
    period: [time - AROUND_VIOLATION, time + AROUND_VIOLATION],
    days,
    around: () => marksIn(state.corridor).map(([, , position]) => position),
    station: data.stations[station],
  });
}

/** Two trains at a station. */
function goToPair({ station, trains, start, end, days }, note = null) {
  goTo(selection(trains, { note }), {
    score: ({ positions, stretches }) => (
      positions.has(data.stations[station]) ? 1 + trains.filter((train) => stretches.some(([index]) => index === train.index)).length : 0
    ),
    period: [start - AROUND_VIOLATION / 2, end + AROUND_VIOLATION / 2],
    days,
    around: () => [diagram.positions.get(data.stations[station])],
    station: data.stations[station],
  });
}

// All that Find knows: its names, what it is, and how to select it.
const findable = [
  ...[...data.trains, ...data.absent].map((train) => (
    { names: [train.id, train.name], kind: train.fate ?? "", select: () => selection([train]) }
  )),
  ...data.groups.filter(({ isLine }) => isLine).map((group) => ({ names: [group.name], kind: "line", select: () => groupSelection(group) })),
  ...data.demands.map((demand) => ({ names: [demand.id], kind: "demand", select: () => demandSelection(demand) })),
];

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();
// The ranks up to this one are whole names.
const WHOLE_NAME = 2;

/** The best first: the name as typed, in any case, with any spaces, a whole word or number in it, its start, any part. */
function matchesOf(text) {
  const wanted = folded(text);
  const tight = (name) => name.replaceAll(" ", "");
  const hasWord = (name) => name.match(/\p{L}+|\p{N}+/gu)?.some((word) => [word, word.replace(/^0+/, "")].includes(wanted));
  const tests = [(name) => name === wanted, (name) => tight(name) === tight(wanted), hasWord, (name) => name.startsWith(wanted), (name) => name.includes(wanted)];
  const rankOf = (entry) => {
    entry.folded ??= entry.names.map(folded);
    return entry.names.includes(text) ? 0 : tests.findIndex((test) => entry.folded.some(test)) + 1 || null;
  };
  const ranked = wanted ? findable.map((entry) => ({ entry, rank: rankOf(entry) })) : [];
  return d3.sort(ranked.filter(({ rank }) => rank !== null), ({ rank }) => rank, ({ entry }) => entry.names[0].length);
}

// The match that is shown for what is in the box, and whether this spell of typing has made its step in the history.
let found = { at: -1, hasStep: false };

/** A whole name is shown as it is typed. Enter goes to the best match, and then to each further one. */
function find(isEntered) {
  const { value } = byId("find");
  const matches = matchesOf(value);
  const next = found.wasEntered ? (found.at + 1) % matches.length : 0;
  const at = isEntered ? next : matches[0]?.rank <= WHOLE_NAME ? 0 : -1;
  const { entry } = matches[at] ?? {};
  if (entry) goToSelection(entry.select(), !isEntered);
  else if (!value) choose(selection());
  found = { at: entry ? at : -1, wasEntered: isEntered, hasStep: Boolean(entry) || (found.hasStep && Boolean(value)) };
  byId("found").textContent = describeMatches(value, matches, found);
}

function describeMatches(text, matches, { at, wasEntered }) {
  if (!text.trim() || (at === 0 && (matches.length === 1 || !wasEntered))) return "";
  if (!matches.length) return `No train, line or demand is called “${text.trim()}”.`;
  const name = (index) => matches[index].entry.names.at(-1);
  return at < 0 ? `Enter goes to ${name(0)}.` : `${name(at)} is match ${at + 1} of ${number(matches.length)}. Enter goes on.`;
}

/** After any other choice, the box would name something that is not shown. */
function clearFind() {
  found = { at: -1, hasStep: false };
  byId("find").value = "";
  byId("found").textContent = "";
}

function connectFind() {
  const box = byId("find");
  box.addEventListener("input", () => find(false));
  box.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && find(true));
  box.addEventListener("focus", () => {
    for (const { names, kind } of findable) add(byId("train-ids"), "option", { value: names[0] }, kind);
  }, { once: true });
}

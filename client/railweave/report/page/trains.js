// One train in words: for a tooltip and for the panel.

const LOADS = [
  { title: "Passengers", amounts: "passengers", room: "seats", isFreight: false, on: "Picks up", off: "Sets down" },
  { title: "Freight units", amounts: "freight", room: "freightUnits", isFreight: true, on: "Loads", off: "Unloads" },
];

const loadsOf = (train) => LOADS.filter(({ amounts, room }) => train[room] || train[amounts]?.length);
const kindOf = (train) => [train.type || (train.group?.isLine === false && train.group.name), train.formation, train.length && `${train.length} m`].filter(Boolean).join(", ");
const lineOf = ({ section, isWrong }) => [section, isWrong && "wrong line"].filter(Boolean).join(", ");

/** With its length, if it has one. */
function trackOf({ station, track }) {
  const length = station.lengths[station.tracks.indexOf(track)];
  return length ? `${track} (${length} m)` : track;
}

const describeLengths = (station) => (
  station.lengths.some(Boolean) && `Tracks: ${station.tracks.map((track) => trackOf({ station, track })).join(", ")}`
);

const describeTrack = (call) => call.track && `Track ${trackOf(call)}`;
const describePeriod = (start, end) => `from ${clock(start)} to ${clock(end)} (${duration(end - start)})`;

/** A shift, here and below, is how much later a repetition runs than the train as it is written. */
function describeShift(shift) {
  if (!shift) return "";
  return state.day === null
    ? `Its repetition, ${duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`
    : `${data.dayNames.at((state.day + shift / DAY) % 7)}'s train`;
}

function describeTrain(train) {
  const calls = train.fate ? train.was : train.calls;
  return [
    kindOf(train) ? `${train.name} (${kindOf(train)})` : train.name,
    calls && `${calls[0].station.name} to ${calls.at(-1).station.name}`,
    train.days && `Runs ${train.daysText}`,
    train.alternative && `Alternative route: ${train.alternative}`,
  ];
}

/** Whether the timetable says nothing of the set before this call, or after it. */
const appearsAt = (train, index) => index === 0 && !train.isFormed;
const leavesAt = (train, index) => index === train.calls.length - 1 && !train.hold;

const describeEnd = (train, index) => (
  leavesAt(train, index) && `Ends here${train.calls[index].track ? ", and no turnaround keeps its set on the track" : ""}`
);

function describeCall(train, index, shift) {
  const call = train.calls[index];
  const { station, arrival, departure, stops, isTechnical, wait } = call;
  const times = arrival === departure ? `at ${clock(arrival + shift)}` : describePeriod(arrival + shift, departure + shift);
  const verb = isTechnical ? "Technical stop at" : stops ? "Stops at" : "Passes";
  return [describeShift(shift), `${verb} ${station.name} ${times}`, describeTrack(call), wait, describeEnd(train, index)];
}

/** From the one train's arrival to the other's departure, as a turnaround's limits count it. */
function describeHold({ name, hold, calls }, shift) {
  const last = calls.at(-1);
  const times = describePeriod(last.arrival + shift, hold.departure + shift);
  return [`${name} forms ${trainsById.get(hold.train)?.name ?? hold.train}`, `Its set waits at ${last.station.name} ${times}`, describeTrack(last)];
}

const describeEnds = (start, end, shift = 0) => (
  `${start.station.name} ${clock(start.departure + shift)} → ${end.station.name} ${clock(end.arrival + shift)}`
);

function describeRun(train, index, shift) {
  const [start, end] = train.calls.slice(index, index + 2);
  const loads = loadsOf(train).map((load) => describeLoad(train, index, load));
  return [describeShift(shift), `${describeEnds(start, end, shift)} (${duration(end.arrival - start.departure)})`, ...describeWay(train, index), ...loads];
}

function describeWay(train, run) {
  const [line, partner] = [lineOf(train.calls[run + 1]), train.partners[run]];
  return [line && `Line: ${line}`, partner && `Coupled with ${partner.name}`];
}

const describeLoad = (train, run, { title, amounts, room }) => `${title}: ${number(train[amounts][run] ?? 0)} of ${number(train[room])}`;

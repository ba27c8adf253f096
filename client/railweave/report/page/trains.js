// One train in words: in a tooltip, and as a table of its calls.

const LOADS = [
  { title: "Passengers", amounts: "passengers", room: "seats" },
  { title: "Freight units", amounts: "freight", room: "freightUnits" },
];

const loadsOf = (train) => LOADS.filter(({ amounts, room }) => train[room] || train[amounts].length);
const kindOf = (train) => [train.type || (!train.group.isLine && train.group.name), train.formation, train.length && `${train.length} m`].filter(Boolean).join(", ");
const lineOf = ({ section, isWrong }) => [section, isWrong && "wrong line"].filter(Boolean).join(", ");

/** With its length, if it has one. */
function trackOf({ station, track }) {
  const length = station.lengths[station.tracks.indexOf(track)];
  return length ? `${track} (${length} m)` : track;
}

const describeLengths = (station) => (
  station.lengths.some(Boolean) && `Tracks: ${station.tracks.map((track) => trackOf({ station, track })).join(", ")}`
);

/** A shift, here and below, is how much later a repetition runs than the train as it is written. */
function describeTrain(train, shift = 0) {
  const [first, last] = [train.calls[0], train.calls.at(-1)];
  const repetition = state.day === null
    ? `Its repetition, ${duration(Math.abs(shift))} ${shift > 0 ? "later" : "earlier"}`
    : `${data.dayNames.at((state.day + shift / DAY) % 7)}'s train`;
  return [
    kindOf(train) ? `${train.name} (${kindOf(train)})` : train.name,
    `${first.station.name} to ${last.station.name}`,
    train.days && `Runs ${train.daysText}`,
    train.alternative && `Alternative route: ${train.alternative}`,
    shift && repetition,
  ];
}

function describeCall(train, index, shift) {
  const { station, arrival, departure, stops, track, isTechnical } = train.calls[index];
  const times = arrival === departure
    ? `at ${clock(arrival + shift)}`
    : `from ${clock(arrival + shift)} to ${clock(departure + shift)} (${duration(departure - arrival)})`;
  const verb = isTechnical ? "Technical stop at" : stops ? "Stops at" : "Passes";
  return [...describeTrain(train, shift), `${verb} ${station.name} ${times}`, track && `Track ${trackOf({ station, track })}`];
}

function describeHold(train, shift) {
  const { start, end, train: next } = train.hold;
  const { station, track } = train.calls.at(-1);
  const times = `from ${clock(start + shift)} to ${clock(end + shift)} (${duration(end - start)})`;
  return [`${train.id} forms ${next}`, `Its set waits at ${station.name} ${times}`, track && `Track ${trackOf({ station, track })}`];
}

const describeClosure = ({ title, start, end }) => [title, `${clock(start)} to ${clock(end)}`];

function describeRun(train, index, shift) {
  const [start, end] = train.calls.slice(index, index + 2);
  const ends = `${start.station.name} ${clock(start.departure + shift)} → ${end.station.name} ${clock(end.arrival + shift)}`;
  const loads = loadsOf(train).map(({ title, amounts, room }) => (
    `${title}: ${number(train[amounts][index] ?? 0)} of ${number(train[room])}`
  ));
  const partner = train.partners[index];
  const run = `${ends} (${duration(end.arrival - start.departure)})`;
  return [...describeTrain(train, shift), run, lineOf(end) && `Line: ${lineOf(end)}`, partner && `Coupled with ${partner.id}`, ...loads];
}

function listCalls(train) {
  const panel = byId("train");
  panel.replaceChildren();
  const toolbar = add(panel, "div", { class: "toolbar" });
  add(toolbar, "h3", {}, describeTrain(train)[0]);
  add(toolbar, "button", {}, "Show in the diagram").addEventListener("click", () => goToTrain(train));
  if (train.days) add(panel, "p", {}, `Runs ${train.daysText}`);
  if (train.alternative) add(panel, "p", {}, `Alternative route: ${train.alternative}`);
  for (const kind of ["instructions", "links"].filter((each) => train[each])) {
    const list = add(panel, "ul", { class: kind });
    for (const text of train[kind]) add(list, "li", {}, text);
  }
  const table = add(panel, "table");
  const hasTracks = train.calls.some((call) => call.track);
  const header = add(add(table, "thead"), "tr");
  for (const title of ["Station", "Arr.", "Dep.", hasTracks && "Track", train.lines && "Comes by"].filter(Boolean)) add(header, "th", {}, title);
  for (const { title } of loadsOf(train)) add(header, "th", { class: "number", title: "On board when it leaves" }, title);
  const body = add(table, "tbody");
  train.calls.forEach((call, index) => {
    const row = add(body, "tr", call.stops ? {} : { class: "passes" });
    const times = [call.stops ? clock(call.arrival) : "pass", clock(call.departure)];
    const place = call.isTechnical ? `${call.station.name} (technical)` : call.station.name;
    for (const text of [place, ...times, ...(hasTracks ? [trackOf(call)] : []), ...(train.lines ? [lineOf(call)] : [])]) add(row, "td", {}, text);
    for (const { amounts, room } of loadsOf(train)) {
      const amount = train[amounts][index] ?? 0;
      const text = index + 1 < train.calls.length ? number(amount) : "";
      add(row, "td", { class: amount > train[room] ? "number bad" : "number" }, text);
    }
  });
  const rows = byId("trains").tBodies[0];
  rows.querySelector(".chosen")?.classList.remove("chosen");
  rows.rows[train.index].classList.add("chosen");
}

// The panel that tells of what is selected. Whatever a tooltip says of a train, it says too.

const panel = byId("train");
// A longer list of demands is folded.
const MOST_NAMED = 6;
const FATES = { withdrawn: "Withdrawn: it is no longer in the timetable.", cancelled: "Cancelled: it does not run." };

// What the panel shows, and the control that the focus goes back to when it closes.
let told = [];
let opener = null;

function showPanel() {
  const { chosen, listed, demand, group, note } = state;
  const subject = [listed, demand, group, note, ...chosen];
  if (subject.length === told.length && subject.every((each, index) => each === told[index])) return;
  told = subject;
  const isOpen = Boolean(listed || demand || note);
  if (!panel.contains(document.activeElement)) opener = document.activeElement;
  else if (!isOpen) (opener?.checkVisibility() ? opener : byId("diagram")).focus({ preventScroll: true });
  rebuild(panel, () => isOpen && fillPanel());
  if (isOpen === panel.hidden) makeRoomForPanel(isOpen);
  panel.scrollTop = 0;
}

/** On a wide screen the page gets narrower. What the reader is at must stay at its height. */
function makeRoomForPanel(isOpen) {
  const anchor = document.activeElement;
  const { top, bottom } = anchor.getBoundingClientRect();
  panel.hidden = !isOpen;
  document.documentElement.classList.toggle("with-panel", isOpen);
  fitTables();
  if (bottom > 0 && top < innerHeight) scrollBy(0, anchor.getBoundingClientRect().top - top);
}

/** On a narrow screen the panel lies over the foot of the page. */
function keepAbovePanel(element) {
  if (panel.offsetLeft > 0 || panel.hidden) return;
  const { top, bottom } = element.getBoundingClientRect();
  scrollBy(0, clamp(bottom - panel.offsetTop, 0, Math.max(top, 0)));
}

function addButton(parent, text, attributes, action) {
  const button = add(parent, "button", { "data-key": text, ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

function addTrainButton(parent, train) {
  const look = { class: "link", "data-key": train.index, style: `border-color:${train.group?.colour}`, "aria-pressed": train === state.listed };
  addButton(parent, train.name, look, () => choose({ listed: train }));
}

function fillPanel() {
  const { chosen, listed, demand, group, note } = state;
  const isAlone = !demand && chosen.length === 1;
  const head = add(panel, "div", { class: "toolbar" });
  add(head, "h2", {}, demand?.id ?? group?.name ?? (isAlone ? describeTrain(listed)[0] : note?.[0] ?? counted(chosen.length, "train")));
  addButton(head, "×", { class: "close", "aria-label": "Close" }, () => choose(selection()));
  if (note) {
    const box = add(panel, "div", { class: "clicked" });
    for (const line of note.slice(isAlone ? 0 : 1)) add(box, "p", {}, line);
  }
  if (demand) {
    listRides(demand);
  } else if (chosen.length > 1) {
    const choice = add(panel, "p", { class: "choice" });
    for (const train of chosen) addTrainButton(choice, train);
    makeOneTabStop(choice);
  }
  if (listed && !isAlone) add(panel, "h3", {}, describeTrain(listed)[0]);
  if (listed) tellOfTrain(listed);
}

function listRides(demand) {
  const { id, from, to, amount, carried, rides } = demand;
  const share = `${number(carried)} of ${number(amount)} carried from ${from.name} to ${to.name}. `;
  const summary = add(panel, "p", carried < amount ? { class: "warn" } : {}, share);
  if (rowsOfDemand(id).length) addButton(summary, "Show in the table", {}, () => goToRows(rowsOfDemand(id)));
  const list = add(panel, "ul", { class: "rides" });
  for (const ride of rides) {
    const [start, end, item] = [ride.train.calls[ride.board], ride.train.calls[ride.alight], add(list, "li")];
    addTrainButton(item, ride.train);
    item.append(` takes ${number(ride.amount)} from ${start.station.name} ${clock(start.departure + ride.shift)} to ${end.station.name} ${clock(end.arrival + ride.shift)}`);
  }
  makeOneTabStop(list);
}

function tellOfTrain(train) {
  const [, ends, ...facts] = describeTrain(train);
  if (train.fate) add(panel, "p", { class: "warn" }, FATES[train.fate] + (train.was ? " These were its times." : ""));
  if (ends) addButton(add(panel, "p", {}, `${ends} `), "Show in the diagram", {}, () => goToTrains([train], selection(state.chosen, { listed: train, demand: state.demand, group: state.group })));
  for (const fact of facts.filter(Boolean)) add(panel, "p", {}, fact);
  for (const kind of ["instructions", "links"].filter((each) => train[each])) {
    const list = add(panel, "ul", { class: kind });
    for (const text of train[kind]) add(list, "li", {}, text);
  }
  if (train.was && !train.fate) add(panel, "p", { class: "note" }, `Before: ${describeEarlier(train)[1]}`);
  if (ends) listCalls(train, train.fate ? train.was : train.calls);
}

function listCalls(train, calls) {
  const table = add(panel, "table");
  const hasTracks = calls.some((call) => call.track);
  const titles = ["Station", "Arr.", "Dep.", "Stop", ...(hasTracks ? ["Track"] : [])];
  const header = add(add(table, "thead"), "tr");
  for (const title of titles) add(header, "th", {}, title);
  const earlier = train.fate ? [] : [...train.was ?? []];
  calls.forEach((call, index) => {
    const body = add(table, "tbody");
    const row = add(body, "tr", { class: call.stops ? "call" : "call passes" });
    const at = earlier.findIndex(({ station }) => station === call.station);
    const was = earlier.splice(0, at + 1).at(-1);
    add(row, "td", { class: "station" }, call.isTechnical ? `${call.station.name} (technical)` : call.station.name);
    for (const time of ["arrival", "departure"]) {
      const isPass = time === "arrival" && !call.stops;
      const cell = add(row, "td", {}, isPass ? "pass" : clock(call[time]));
      if (was && !isPass && was[time] !== call[time]) add(cell, "small", {}, `was ${clock(was[time])}`);
    }
    add(row, "td", {}, call.departure > call.arrival ? duration(call.departure - call.arrival) : "");
    if (hasTracks) add(row, "td", { class: "place" }, trackOf(call));
    if (train.fate) return;
    const addLine = (kind, text) => add(add(body, "tr", { class: kind }), "td", { colspan: titles.length }, text);
    tellOfCall(train, index, addLine);
    if (index + 1 < calls.length) tellOfRun(train, index, addLine);
  });
  makeOneTabStop(table);
}

const ridesOf = (train, { isFreight }, counts) => train.rides.filter((ride) => Boolean(ride.demand.isFreight) === isFreight && counts(ride));

function tellOfCall(train, index, addLine) {
  if (train.calls[index].wait) addLine("cause", train.calls[index].wait);
  for (const load of LOADS) {
    for (const [verb, end] of [[load.off, "alight"], [load.on, "board"]]) {
      const rides = ridesOf(train, load, (ride) => ride[end] === index);
      if (rides.length) nameDemands(addLine("handled"), verb, rides);
    }
  }
  if (describeEnd(train, index)) addLine("cause", describeEnd(train, index));
}

function tellOfRun(train, run, addLine) {
  const time = duration(train.calls[run + 1].arrival - train.calls[run].departure);
  const cell = addLine("run", [`↓ ${time}`, ...describeWay(train, run)].filter(Boolean).join(" · "));
  for (const load of loadsOf(train)) {
    const part = add(cell, "div", train[load.amounts][run] > train[load.room] ? { class: "bad" } : {});
    const rides = ridesOf(train, load, ({ board, alight }) => board <= run && run < alight);
    if (rides.length) nameDemands(part, `${describeLoad(train, run, load)} –`, rides);
    else part.append(describeLoad(train, run, load));
  }
}

/** Writes the words, and then each demand of these rides with its amount. */
function nameDemands(parent, words, rides) {
  const amounts = d3.rollup(rides, (same) => d3.sum(same, ({ amount }) => amount), ({ demand }) => demand);
  const isFolded = amounts.size > MOST_NAMED;
  const holder = isFolded ? add(parent, "details") : parent;
  add(holder, isFolded ? "summary" : "span", {}, isFolded ? `${words} ${counted(amounts.size, "demand")}` : `${words} `);
  const list = add(holder, "span");
  [...amounts].forEach(([demand, amount], index) => {
    if (index) list.append(", ");
    add(list, "button", { class: "link", "data-demand": demand.id }, demand.id);
    list.append(`\u00a0(${number(amount)})`);
  });
}

// The state is kept in the page's address, so that Back, a reload and a bookmark all bring the same view.

const QUIET_MS = 300;
let rememberTimer = null;

function addressOf({ corridor, line, direction, day, station, hiddenGroups, chosen, listed, demand, group, time, distance }) {
  const fields = new URLSearchParams();
  const put = (name, value, usual) => value !== usual && fields.append(name, value);
  put("corridor", data.corridors.indexOf(corridor) + 1, 1);
  put("line", line?.name);
  put("direction", direction, 0);
  if (day !== data.day) put("day", data.dayNames[day] ?? "all");
  if (station !== usualStation(corridor)) put("station", station.name);
  for (const hidden of hiddenGroups) put("hide", data.groups.indexOf(hidden));
  put("demand", demand?.id);
  put("trains-of", group?.name);
  if (!demand && !group) for (const { id } of chosen) put("train", id);
  put("open", listed?.id, chosen[0]?.id);
  if (!time.isWhole) put("time", `${Math.round(time.from)}_${Math.round(time.to)}`);
  if (!distance.isWhole) put("distance", `${distance.from.toFixed(4)}_${distance.to.toFixed(4)}`);
  return fields.toString();
}

/** Whatever the address lacks, or names wrongly, is as it is when the report opens. */
function followAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const named = (items, field) => items.find(({ name }) => name === fields.get(field));
  const corridor = data.corridors[fields.get("corridor") - 1] ?? data.corridors[0];
  const day = data.dayNames.indexOf(fields.get("day"));
  const [demand, group] = [demandsById.get(fields.get("demand")), named(data.groups.filter(({ isLine }) => isLine), "trains-of")];
  const trains = fields.getAll("train").flatMap((id) => trainsById.get(id) ?? []);
  const selected = demand ? demandSelection(demand) : group ? groupSelection(group) : selection(trains);
  Object.assign(state, selected, {
    corridor,
    line: named(corridor.lines, "line") ?? null,
    direction: Math.sign(fields.get("direction")) || 0,
    day: data.day === null || fields.get("day") === "all" ? null : day < 0 ? data.day : day,
    station: named(data.stations, "station") ?? usualStation(corridor),
    hiddenGroups: fields.getAll("hide").flatMap((index) => data.groups[Number(index)] ?? []),
    listed: selected.chosen.find(({ id }) => id === fields.get("open")) ?? selected.listed,
    note: history.state?.note ?? null,
  });
  for (const name of ["time", "distance"]) {
    const [from, to] = (fields.get(name) ?? "").split("_").map(Number);
    if (from < to && Number.isFinite(to - from)) state[name].show(from, to);
    else state[name].showAll();
  }
  clearTimeout(rememberTimer);
  show();
}

/** `how` is pushState for a step that Back undoes, and otherwise replaceState. */
function remember(how) {
  clearTimeout(rememberTimer);
  // A page without an address is part of another, such as a notebook, whose Back is not ours to take.
  if (location.protocol === "about:" || !state.corridor) return;
  try {
    history[how]({ note: state.note }, "", Object.assign(new URL(location), { hash: addressOf(state) }));
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
  }
}

/** Browsers refuse to change the address as often as a drag changes the view. */
function rememberSoon() {
  clearTimeout(rememberTimer);
  rememberTimer = setTimeout(() => remember("replaceState"), QUIET_MS);
}

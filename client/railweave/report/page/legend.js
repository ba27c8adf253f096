// What stands under the diagram: the keys to what it draws, and its closures in words.

function listKeys() {
  const legend = byId("legend");
  rebuild(legend, () => {
    const present = new Set(diagram.lines.map(({ train }) => train.group));
    for (const group of data.groups.filter((other) => present.has(other))) addGroupKey(legend, group);
    for (const [, kind, text] of markKeys().filter(([items]) => items.length)) {
      const key = add(legend, "span");
      add(key, "span", { class: `key ${kind}` });
      key.append(text);
    }
  });
  makeOneTabStop(legend);
}

function addGroupKey(legend, group) {
  const label = add(legend, "label");
  const look = { style: `accent-color:${group.colour}`, "data-key": data.groups.indexOf(group) };
  const box = add(label, "input", { type: "checkbox", autocomplete: "off", ...look });
  box.addEventListener("change", () => {
    const others = state.hiddenGroups.filter((other) => other !== group);
    choose({ hiddenGroups: box.checked ? others : [...others, group] });
  });
  add(label, "span", { class: "key type", style: `background:${group.colour}` });
  label.append(group.name);
}

/** Each as what there is of its kind, its class and its name. */
function markKeys() {
  const parallel = state.line ? [] : diagram.corridor.lines;
  const closures = (kind, text) => [diagram.shut.filter((closure) => closureKind(closure) === kind), kind, text];
  return [
    ...parallel.map(({ name }, line) => [parallel, line ? `hollow ${coreOf(line)}` : "plain", name]),
    [diagram.lines.filter(({ train }) => train.calls.some(({ isWrong }) => isWrong)), "wrong-line", "Wrong line"],
    [diagram.detours, "detour", "By another way"],
    [diagram.lines.filter(({ train }) => train.alternative), "star", "Alternative route"],
    [diagram.tight, "tight", "Tight at a junction"],
    [diagram.lines.filter(({ shift }) => shift), "repetition", state.day === null ? "Repetition" : "Another day's train"],
    [diagram.lines.filter(({ train }) => train.hosts), "coupled", "Coupled unit"],
    [diagram.turnarounds, "hold", "Turnaround, with its wait"],
    [diagram.lines.filter(({ train }) => train.technical), "technical", "Technical stop"],
    [diagram.view.singleTrack, "single-track", "Single track"],
    closures("closure", "Closure"),
    closures("closure down", "Closed ↘ only"),
    closures("closure up", "Closed ↗ only"),
    closures("line-closure", "One line closed"),
    closures("track-closure", "Track closed"),
    [diagram.marksOfDay, "violation", "Violation"],
    [diagram.earlier, "earlier", "Path before the change"],
    [data.now === null ? [] : [data.now], "now", `Now, ${clock(data.now)}`],
  ];
}

function listClosures() {
  const closures = d3.sort(diagram.listedClosures, ({ start }) => start);
  const nameAt = new Map(diagram.stations.map(({ station, position }) => [position, station.name]));
  const [summary, list] = byId("closures").children;
  byId("closures").hidden = !closures.length;
  summary.textContent = `${counted(closures.length, "closure")} on this corridor`;
  list.replaceChildren();
  for (const { band: [top, bottom], start, end, title } of closures) {
    const place = top === bottom ? "" : `, between ${nameAt.get(top)} and ${nameAt.get(bottom)}`;
    add(list, "li", {}, `${clock(start)} to ${clock(end)}: ${title}${place}`);
  }
}

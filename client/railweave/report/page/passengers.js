// The passengers' tables: one station alone, and the way from a connection to the diagram.

function connectPassengers() {
  const entries = [...document.querySelectorAll("[data-stations]")].map((element) => (
    { element, stations: element.dataset.stations.split(" ") }
  ));
  const named = new Set(entries.flatMap(({ stations }) => stations));
  if (named.size > 2) {
    const choice = byId("passenger-station");
    const options = [...named].map((index) => new Option(data.stations[index].name, index));
    choice.append(new Option("All stations", ""), ...options.sort((a, b) => a.text.localeCompare(b.text, "en", { numeric: true })));
    Object.assign(choice, { hidden: false, autocomplete: "off" });
    choice.addEventListener("change", () => {
      for (const { element, stations } of entries) {
        element.hidden = choice.value !== "" && !stations.includes(choice.value);
        if (choice.value && element.matches("details")) element.open = !element.hidden;
      }
      for (const listing of listings) listing.update();
    });
  }
}

function goToConnection(numbers) {
  const [station, from, to, arrival, wait, call] = numbers.split(" ").map(Number);
  const [arriving, departing] = [data.trains[from], data.trains[to]];
  const shift = arrival + wait - departing.calls[call].departure;
  const days = WEEK.filter((day) => runsOn(arriving.days, day) && runsOn(departing.days, day, shift));
  goToPair({ station, trains: [arriving, departing], start: arrival, end: arrival + Math.max(wait, 0), days });
}

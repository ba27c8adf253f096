// What makes long and wide tables usable: rows as they are needed, filters, cards, and one Tab stop for each.

// The style sheet knows this number too.
const ROWS_AT_ONCE = 100;
// In pixels.
const NEAR_THE_END = 600;
const NARROWEST_COLUMN = 90;

const CONTROLS = ":is(button, summary, a[href], input[type=checkbox]):not(.later *, .unmatched *)";

/** Tab stops once in the group, and the arrow keys go from control to control. Call it again when those change. */
function makeOneTabStop(group) {
  const controls = () => [...group.querySelectorAll(CONTROLS)];
  const stopAt = (chosen) => { for (const control of controls()) control.tabIndex = control === chosen ? 0 : -1; };
  stopAt(controls().find((control) => control === document.activeElement) ?? controls().find((control) => !control.closest("tr[hidden]")));
  if ("isOneStop" in group.dataset) return;
  group.dataset.isOneStop = "";
  group.addEventListener("focusin", ({ target }) => target.matches(CONTROLS) && stopAt(target));
  group.addEventListener("keydown", (event) => {
    if (!/^(Arrow|Home|End)/.test(event.key) || event.altKey || event.metaKey) return;
    const all = controls().filter((control) => control.checkVisibility());
    const [at, row] = [all.indexOf(event.target), event.target.closest("tr")];
    const [before, after] = [all.slice(0, Math.max(at, 0)).reverse(), all.slice(at + 1)];
    const inOtherRow = (control) => !row?.contains(control);
    const next = {
      ArrowLeft: before[0], ArrowRight: after[0], ArrowUp: before.find(inOtherRow), ArrowDown: after.find(inOtherRow), Home: all[0], End: all.at(-1),
    }[event.key];
    if (!next || at < 0) return;
    event.preventDefault();
    next.focus();
  });
}

/** The rows of a table, or its bodies if it has several, or the children of anything else. */
class Listing {
  constructor(element) {
    const { tBodies } = element;
    const items = [...(tBodies?.length === 1 ? tBodies[0].rows : tBodies ?? element.children)];
    Object.assign(this, { element, items, frame: element.closest(".scroll") ?? element, words: [], texts: null });
    this.limit = this.frame === element ? Infinity : ROWS_AT_ONCE;
    this.foot = Object.assign(document.createElement("p"), { className: "note", hidden: true });
    this.count = add(this.foot, "span", { role: "status" });
    this.more = add(this.foot, "button", { class: "list-all" }, "List all");
    this.frame.after(this.foot);
    this.more.addEventListener("click", () => {
      const first = this.matches[this.limit];
      this.showUpTo(Infinity);
      (first.querySelector(CONTROLS) ?? Object.assign(this.frame, { tabIndex: -1 })).focus();
    });
    this.frame.addEventListener("scroll", () => {
      const { scrollTop, clientHeight, scrollHeight } = this.frame;
      if (scrollHeight - scrollTop - clientHeight < NEAR_THE_END) this.showUpTo(this.limit + ROWS_AT_ONCE);
    });
    this.update();
    element.classList.add("listed");
  }

  showUpTo(limit) {
    if (limit <= this.limit || this.limit >= this.matches.length) return;
    this.limit = limit;
    this.update();
  }

  filter(text) {
    const textOf = (item) => [...item.querySelectorAll("td, th")].map((cell) => cell.textContent).join(" ") || item.textContent;
    this.texts ??= this.items.map((item) => textOf(item).toLowerCase());
    this.words = text.toLowerCase().split(/\s+/).filter(Boolean);
    if (this.frame !== this.element) this.limit = ROWS_AT_ONCE;
    this.frame.scrollTop = 0;
    this.update();
  }

  update() {
    this.matches = [];
    this.items.forEach((item, index) => {
      const isMatch = !item.hidden && this.words.every((word) => this.texts[index].includes(word));
      item.classList.toggle("unmatched", !isMatch);
      item.classList.toggle("later", isMatch && this.matches.push(item) > this.limit);
    });
    const [all, matching] = [this.items.length, this.matches.length];
    this.more.hidden = matching <= this.limit;
    this.foot.hidden = this.more.hidden && !this.words.length;
    this.count.textContent = this.words.length ? `${number(matching)} of ${number(all)} match “${this.words.join(" ")}”. ` : `${number(matching)} in all. `;
    if (this.element.matches(".stacked")) titleCells(this.element);
    makeOneTabStop(this.element);
  }

  /** Scrolls the list to a row, and leaves the page where it is. */
  reveal(row) {
    const item = this.items.find((each) => each.contains(row));
    if (!this.matches.includes(item)) {
      if (this.input) this.input.value = "";
      this.filter("");
    }
    this.showUpTo(this.matches.indexOf(item) + ROWS_AT_ONCE / 4);
    const [frame, place] = [this.frame, row].map((element) => element.getBoundingClientRect());
    const isInView = place.top >= frame.top + (this.element.tHead?.offsetHeight ?? 0) && place.bottom <= frame.bottom;
    if (!isInView) this.frame.scrollTop += place.top - frame.top - frame.height / 3;
  }
}

const listings = [];
const listingOf = (row) => listings.find(({ element }) => element.contains(row));
const tablesOfPage = [...document.querySelectorAll("main table")];

/** For the cards: each cell gets its column's heading. */
function titleCells(table) {
  const titles = [...table.tHead?.rows[0].cells ?? []].flatMap((cell) => [cell.textContent.trim(), ...Array(cell.colSpan - 1).fill("")]);
  // By column, the cell from a row above that reaches into this row.
  const spanning = [];
  for (const row of table.querySelectorAll("tbody:not(.later, .unmatched) > tr:not(.later, .unmatched)")) {
    let column = 0;
    for (const cell of row.cells) {
      while (spanning[column]?.parentNode.rowIndex + spanning[column]?.rowSpan > row.rowIndex) column += 1;
      if (cell.rowSpan > 1) spanning[column] = cell;
      if (titles[column] && cell.matches("td:not([colspan], .note:first-child)")) cell.dataset.title ??= titles[column];
      column += cell.colSpan;
    }
  }
}

/** A table whose columns do not fit becomes a card for each row, so that none is out of sight. */
function fitTables() {
  for (const table of tablesOfPage) table.classList.remove("stacked");
  const isTooWide = ({ offsetWidth, parentNode, tHead }) => (
    offsetWidth > parentNode.clientWidth + 1 || (offsetWidth > 0 && offsetWidth < Math.min(NARROW, tHead?.rows[0].cells.length * NARROWEST_COLUMN))
  );
  for (const table of tablesOfPage.filter(isTooWide)) {
    table.classList.add("stacked");
    titleCells(table);
  }
}

const rowsOfDemand = (id) => [...document.querySelectorAll(`[data-demand-row="${CSS.escape(id)}"]`)];

/** Marks the rows of what is selected, and scrolls their lists to them. */
function markRows() {
  const rows = [byId("trains").tBodies[0].rows[state.listed?.index ?? -1], ...(state.demand ? rowsOfDemand(state.demand.id) : [])].filter(Boolean);
  const marked = [...document.querySelectorAll(".marked")];
  for (const row of marked) row.classList.remove("marked");
  for (const row of rows.reverse()) {
    row.classList.add("marked");
    if (!marked.includes(row)) listingOf(row)?.reveal(row);
  }
}

function goToRows([first]) {
  first.closest("details")?.setAttribute("open", "");
  listingOf(first)?.reveal(first);
  first.scrollIntoView({ block: "center" });
}

function connectTables() {
  const inputs = [...document.querySelectorAll("[data-filter]")];
  const elements = new Set([...tablesOfPage, ...inputs.map(({ dataset }) => byId(dataset.filter))]);
  listings.push(...[...elements].map((element) => new Listing(element)));
  for (const input of inputs) {
    const listing = Object.assign(listingOf(byId(input.dataset.filter)), { input });
    input.autocomplete = "off";
    input.addEventListener("input", () => listing.filter(input.value));
  }
  document.querySelector("main").addEventListener("toggle", ({ target }) => target.querySelector("table") && fitTables(), true);
}

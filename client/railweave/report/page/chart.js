// What the diagram and the track occupation share: the axis of time, zooming, dragging, hovering and clicking.

// Seconds between labelled lines, and between the faint ones.
const TIME_STEPS = [
  [60, 30], [120, 60], [300, 60], [600, 120], [900, 300], [1800, 600], [3600, 600], [7200, 1800],
  [10800, 3600], [21600, 3600], [43200, 10800], [86400, 21600],
];
// In pixels.
const TIME_LABEL_ROOM = 64;
const AXIS_HEIGHT = 22;
const RIGHT_MARGIN = 76;
// A chart narrower than this has no margins, and its names are written inside it.
const NARROW = 560;
const MOUSE_REACH = 7;
const FINGER_REACH = 14;
const DRAG_THRESHOLD = 4;

// Between these lies the sheet, the one layer that outlasts a frame.
const LAYERS_BELOW = ["ground", "grid", "under"];
const LAYERS_ABOVE = ["content", "names", "overlay", "marks"];

const ZOOM_STEP = 1.6;
const SCROLL_PAUSE_MS = 300;

let scrolledAt = -Infinity;
addEventListener("scroll", () => {
  scrolledAt = performance.now();
  showTooltip(null);
});

/** A pinch on a touchpad comes as small turns of the wheel with Ctrl. */
function wheelDoublings({ deltaX, deltaY, deltaMode, ctrlKey }) {
  const pixels = (deltaY || deltaX) * (deltaMode ? 30 : 1) * (ctrlKey ? 4 : 1);
  return (clamp(-pixels, -400, 400) / 200) * Math.log2(ZOOM_STEP);
}

/** Shapes that look alike, drawn as one element. Thousands of elements would make each frame slow. */
class Batch {
  shapes = new Map();

  add(d, attributes) {
    const key = Object.values(attributes).join();
    if (!this.shapes.has(key)) this.shapes.set(key, { ...attributes, d: "" });
    this.shapes.get(key).d += d;
  }

  drawIn(layer) {
    for (const attributes of this.shapes.values()) addSvg(layer, "path", attributes);
  }
}

/**
 * A subclass has `draw(width)`, `trainsInView()`, which gives each as a `train` and its `start`,
 * and `find(x, y)`, which gives what is under the pointer:
 * some `lines` about it, and perhaps a `heading` for them, its `trains`, its `station` and a way to `emphasise` it.
 */
class Chart {
  // Both charts leave the same room for names, so that their times line up.
  static leftMargin = 100;

  constructor(svg, distance = null) {
    Object.assign(this, { svg, distance, box: null, reach: MOUSE_REACH });
    this.clipped = addSvg(svg, "svg");
    for (const layer of [...LAYERS_BELOW, "sheet", ...LAYERS_ABOVE]) this[layer] = addSvg(this.clipped, "g");
    this.margins = addSvg(svg, "g");
    const on = (kind, action) => svg.addEventListener(kind, action, { passive: false });
    on("wheel", (event) => this.onSidewaysWheel(event));
    on("pointerdown", (event) => this.onPress(event));
    on("touchmove", (event) => this.leaveScrollingToPage(event));
    on("pointermove", (event) => this.onHover(event));
    on("pointerleave", () => this.showFound(null));
    on("click", (event) => this.onClick(event));
    on("keydown", (event) => this.onKey(event));
    this.followGestures();
    charts.push(this);
  }

  /** D3 has one scale for both axes, and ours zoom apart, so only each step of its transform is used. */
  followGestures() {
    const target = d3.select(this.svg);
    let [last, underWay] = [d3.zoomIdentity, 0];
    const gestures = d3.zoom()
      .touchable(true)
      .clickDistance(DRAG_THRESHOLD)
      .wheelDelta(wheelDoublings)
      .filter((event) => {
        if (!underWay) target.call(gestures.transform, d3.zoomIdentity);
        return event.type === "wheel" ? this.takesWheel(event) : !event.button;
      })
      .on("start end", ({ type }) => { underWay += type === "start" ? 1 : -1; })
      .on("zoom", ({ transform, sourceEvent }) => {
        if (sourceEvent) this.onGesture(last, transform, sourceEvent);
        last = transform;
      });
    target.call(gestures).on("dblclick.zoom", () => this.showAll());
  }

  /** Empties the chart. All layers but the margins are clipped to the box. */
  begin(wholeWidth, height) {
    const wholeHeight = height + 2 * AXIS_HEIGHT;
    this.isNarrow = wholeWidth < NARROW;
    const [left, right] = this.isNarrow ? [1, wholeWidth - 1] : [Math.min(Chart.leftMargin, wholeWidth / 4), wholeWidth - RIGHT_MARGIN];
    this.box = { left, top: AXIS_HEIGHT, width: right - left, height, right, bottom: AXIS_HEIGHT + height };
    this.x = state.time.scale(left, right);
    for (const layer of [...LAYERS_BELOW, ...LAYERS_ABOVE, "margins"]) this[layer].replaceChildren();
    update(this.svg, { height: wholeHeight, viewBox: `0 0 ${wholeWidth} ${wholeHeight}` });
    this.svg.classList.toggle("narrow", this.isNarrow);
    this.svg.classList.toggle("moves-both-ways", this.distance?.isWhole === false);
    const area = { x: left, y: AXIS_HEIGHT, width: right - left, height };
    update(this.clipped, { ...area, viewBox: Object.values(area).join(" ") });
    addSvg(this.margins, "rect", { ...area, class: "frame" });
    this.drawTimes();
  }

  drawTimes() {
    const { top, bottom, width } = this.box;
    const least = (state.time.size * TIME_LABEL_ROOM) / width;
    const days = Math.ceil(least / 86400) * 86400;
    const [step, minor] = TIME_STEPS.find(([seconds]) => seconds >= least) ?? [days, days];
    for (let time = Math.ceil(state.time.from / minor) * minor; time <= state.time.to; time += minor) {
      const x = this.x(time);
      addSvg(this.grid, "line", { x1: x, x2: x, y1: top, y2: bottom, class: time % step ? "grid minor" : "grid" });
      if (time % step || (this.isNarrow && Math.min(x, width - x) < TIME_LABEL_ROOM / 4)) continue;
      for (const y of [top - AXIS_HEIGHT / 2, bottom + AXIS_HEIGHT / 2]) {
        addSvg(this.margins, "text", { x, y, class: "time" }, clock(time, false));
      }
    }
  }

  /** The rectangle from one time to another, cut off just outside the box. */
  area(start, end, y, height) {
    const [left, right] = [start, end].map((time) => clamp(this.x(time), this.box.left - 2, this.box.right + 2));
    return { x: left, y, width: right - left, height };
  }

  drawRule(y, kind = "grid") {
    addSvg(this.grid, "line", { x1: this.box.left, x2: this.box.right, y1: y, y2: y, class: kind });
  }

  /** The name is at `y`, and the remarks are across from it, one below another. Returns where the name is. */
  drawRowName(y, name, remarks, isCurrent = false) {
    const { left, right, width } = this.box;
    const text = shortened(name, this.isNarrow ? width / 2.5 : left - 10);
    addSvg(this.margins, "text", { x: this.isNarrow ? left + 4 : left - 8, y, class: isCurrent ? "row-name chosen" : "row-name" }, text);
    (this.isNarrow ? [remarks.join(", ")] : remarks).forEach((remark, index, all) => {
      const place = { x: this.isNarrow ? right - 4 : right + 7, y: y + 14 * (index - (all.length - 1) / 2) };
      if (remark) addSvg(this.margins, "text", { ...place, class: "remark" }, remark);
    });
    return { y, right: this.isNarrow ? left + 8 + textWidth(text) : left };
  }

  /** Each ring has `x`, `y` and its `violation`. */
  drawRings(rings) {
    this.rings = rings.filter(({ x, y }) => this.holds(x, y));
    const r = this.rings.length > 60 ? 4 : 8;
    for (const { x, y } of this.rings) addSvg(this.marks, "circle", { cx: x, cy: y, r, class: "violation" });
  }

  findViolation(x, y) {
    const near = this.rings.filter((ring) => Math.hypot(ring.x - x, ring.y - y) <= this.reach + 2);
    if (!near.length) return null;
    const shown = near.slice(0, 3).map(({ violation }) => violation);
    return {
      lines: [counted(near.length, "violation"), ...shown.map(({ rule, message }) => `${rule}: ${message}`)],
      trains: shown.flatMap((violation) => violation.trains),
    };
  }

  findClosure(x, y) {
    const closure = this.closures.findLast(({ area }) => x >= area.x && x <= area.x + area.width && y >= area.y && y <= area.y + area.height);
    return closure && { lines: [closure.title, `${clock(closure.start)} to ${clock(closure.end)}`] };
  }

  holds(x, y) {
    return x >= this.box.left && x <= this.box.right && y >= this.box.top && y <= this.box.bottom;
  }

  /** Zooms around a point, given as shares of the chart's width and height. */
  zoom(factor, across = 0.5) {
    state.time.zoom(factor, across);
  }

  showAll() {
    state.time.showAll();
    this.distance?.showAll();
  }

  showFound(found, event) {
    showTooltip(found && [...found.heading ?? [], ...found.lines], event);
    this.overlay.replaceChildren();
    found?.emphasise?.();
    this.svg.style.cursor = found?.trains || found?.station ? "pointer" : "";
  }

  onHover(event) {
    if (!this.box || event.pointerType === "touch" || event.buttons) return;
    this.reach = MOUSE_REACH;
    this.showFound(this.find(...d3.pointer(event, this.svg)), event);
  }

  /** The page goes on scrolling when the chart passes under the pointer, or has nothing more to show. */
  takesWheel(event) {
    if (!this.holds(...d3.pointer(event, this.svg))) return false;
    if (event.shiftKey) return this.distance !== null;
    const isWhole = state.time.isWhole && (this.distance?.isWhole ?? true);
    const isScrolling = performance.now() - scrolledAt < SCROLL_PAUSE_MS || ((event.deltaY || event.deltaX) > 0 && isWhole);
    return event.ctrlKey || !isScrolling;
  }

  onSidewaysWheel(event) {
    if (event.shiftKey || Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    state.time.move(event.deltaX / this.box.width);
  }

  onPress({ pointerType, clientX, clientY }) {
    this.reach = pointerType === "touch" ? FINGER_REACH : MOUSE_REACH;
    this.press = { clientX, clientY, isUpright: null };
  }

  /** One finger that sets off up or down scrolls the page, unless the chart has more to show that way. */
  leaveScrollingToPage(event) {
    if (!event.cancelable) event.stopImmediatePropagation();
    if (event.touches.length > 1 || this.distance?.isWhole === false) return;
    const [across, down] = ["clientX", "clientY"].map((axis) => Math.abs(event.touches[0][axis] - this.press[axis]));
    if (Math.max(across, down) > DRAG_THRESHOLD) this.press.isUpright ??= down > across;
    if (this.press.isUpright ?? true) event.stopImmediatePropagation();
  }

  onGesture(last, transform, event) {
    const { left, top, width, height } = this.box;
    const [one, other = one] = d3.pointers(event, this.svg);
    const [x, y] = [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
    const [wasX, wasY] = last.apply(transform.invert([x, y]));
    this.showFound(null);
    state.time.move((wasX - x) / width);
    this.distance?.move((wasY - y) / height);
    if (last.k === transform.k) return;
    const [factor, across, down] = [last.k / transform.k, (x - left) / width, (y - top) / height];
    // Two fingers stretch the axis along which they lie, or both if they lie aslant.
    const slope = Math.abs(other[1] - one[1]) / (Math.abs(other[0] - one[0]) + 1);
    if (!this.distance || (slope < 0.5 && !event.shiftKey)) {
      this.zoom(factor, across, down);
      return;
    }
    this.distance.zoom(factor, down);
    if (slope < 2 && !event.shiftKey) state.time.zoom(factor, across);
  }

  onClick(event) {
    if (event.detail > 1) return;
    const found = this.find(...d3.pointer(event, this.svg));
    this.showFound(null);
    if (found?.station) {
      choose({ station: found.station });
      byId("tracks-section").scrollIntoView({ block: "nearest" });
    } else {
      choose(selection(found?.trains, { note: found?.lines.filter(Boolean) ?? null }));
      if (found) keepAbovePanel(this.svg);
    }
  }

  /** Selects the next train in view, or with -1 the one before. */
  step(by) {
    const trains = [...new Set(d3.sort(this.trainsInView(), ({ start }) => start).map(({ train }) => train))];
    const at = trains.indexOf(state.listed);
    if (trains.length) choose(selection([trains.at(at < 0 ? Math.min(by, 0) : (at + by) % trains.length)]), { replaces: at >= 0 });
  }

  onKey(event) {
    const [zoomIn, zoomOut] = [1 / ZOOM_STEP, ZOOM_STEP].map((factor) => () => this.zoom(factor));
    const action = {
      // Each key works with Shift and without.
      "+": zoomIn,
      "=": zoomIn,
      "-": zoomOut,
      _: zoomOut,
      0: () => this.showAll(),
      n: () => this.step(1),
      p: () => this.step(-1),
      enter: () => byId("train").focus({ preventScroll: true }),
      arrowleft: () => state.time.move(-0.15),
      arrowright: () => state.time.move(0.15),
      arrowup: this.distance?.isWhole === false && (() => this.distance.move(-0.15)),
      arrowdown: this.distance?.isWhole === false && (() => this.distance.move(0.15)),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    this.showFound(null);
    // What a key does depends on what the one before it has brought into view.
    if (isRedrawDue) drawNow();
    action();
  }
}

"""Uses the report as a planner does: by what it shows, not by its script's own state."""

DESKTOP, PHONE = (1400, 1100), (360, 740)

_ALL = """async (selector) => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    return [...document.querySelectorAll(selector)].map(FUNCTION);
}"""
_BOX = "(e) => ({ ...e.getBoundingClientRect().toJSON(), text: e.textContent })"
_REACH = """(selector, text) => {
    const all = [...document.querySelectorAll(selector)];
    const element = all.find((e) => text === null || e.textContent === text);
    element.scrollIntoView({ block: "nearest" });
    const { x, y, width, height } = element.getBoundingClientRect();
    return [x + width / 2, y + height / 2];
}"""
_SELECT = """(selector, choice) => {
    const select = document.querySelector(selector);
    select.focus();
    select.selectedIndex = [...select.options].findIndex(({ text, index }) => [text, index].includes(choice));
    select.dispatchEvent(new Event("change"));
}"""
_TRAVEL = """(steps) => new Promise((done) => {
    addEventListener("popstate", () => done(), { once: true });
    history.go(steps);
})"""
_MOST_LOOKS = 200
# A name in a narrow chart stands this far above its station's rule, or its track's bars.
_LIFTS = {"#diagram": 8, "#tracks": 30}


class Reader:
    def __init__(self, tab, is_phone):
        self.tab, self.is_phone = tab, is_phone

    def each(self, selector, function):
        """A function of each such element, once what is due has been drawn."""
        return self.tab.run(_ALL.replace("FUNCTION", function), selector)

    def wait_until(self, selector, test):
        """For what a browser does in its own time, such as scrolling."""
        assert any(all(self.each(selector, f"(e) => {test}")) for _ in range(_MOST_LOOKS)), test

    def texts(self, selector):
        return self.each(selector, "(e) => e.textContent")

    def text(self, selector):
        """What can be seen of them, with single spaces."""
        return " ".join(
            " ".join(self.each(selector, "(e) => e.checkVisibility() ? e.innerText : ''")).split()
        )

    def count(self, selector):
        return sum(self.each(selector, "(e) => e.checkVisibility()"))

    def boxes(self, selector):
        return self.each(selector, _BOX)

    def line_count(self, kind=".line"):
        return sum(self.each(f"#diagram {kind}", "(e) => e.getAttribute('d').split('M').length - 1"))

    def choice(self, selector):
        return self.each(selector, "(e) => e.selectedOptions[0].text")[0]

    def focused(self):
        return self.tab.run("() => document.activeElement.id || document.activeElement.textContent")

    def times(self, chart="#diagram"):
        """The x of each labelled time."""
        labels = {box["text"]: box["x"] + box["width"] / 2 for box in self.boxes(f"{chart} .time")}
        return {int(text[:-3]) * 3600 + int(text[-2:]) * 60: x for text, x in labels.items()}

    def rows(self, chart="#diagram"):
        """The y of each station or track."""
        lift = _LIFTS[chart] * self.is_phone
        return {box["text"]: box["y"] + box["height"] / 2 + lift for box in self.boxes(f"{chart} .row-name")}

    def pixels_per_s(self, chart="#diagram"):
        (first_s, first_x), *_, (last_s, last_x) = self.times(chart).items()
        return (last_x - first_x) / (last_s - first_s)

    def place(self, time_s, *names, chart="#diagram"):
        """At a station or track, or half way between two."""
        self.tab.run(_REACH, chart, None)
        first_s, first_x = min(self.times(chart).items())
        rows = self.rows(chart)
        return first_x + (time_s - first_s) * self.pixels_per_s(chart), sum(map(rows.get, names)) / len(names)

    def hover(self, time_s, *names, chart="#diagram"):
        return self.tooltip_at(*self.place(time_s, *names, chart=chart))

    def tooltip_at(self, x, y):
        self.tab.move(x, y)
        return "".join(self.texts("#tooltip:not([hidden])"))

    def point(self, x, y):
        """A tap or a click."""
        self.drag((x, y))

    def drag(self, *points):
        if self.is_phone:
            self.tab.touch(points)
        else:
            self.tab.drag(*points)

    def click(self, selector, text=None):
        self.texts("title")
        self.point(*self.tab.run(_REACH, selector, text))

    def select(self, selector, choice):
        """By its text or its index. No driver can reach into a browser's own menu."""
        self.tab.run(_SELECT, selector, choice)

    def press(self, *keys, on=None):
        if on:
            self.tab.run(
                "(selector) => { const e = document.querySelector(selector); e.focus(); e.select?.(); }", on
            )
        for key in keys:
            self.tab.press("Space" if key == " " else key)

    def find(self, text, *keys):
        self.press(*text, *keys, on="#find")

    def travel(self, steps):
        """Back is -1."""
        self.tab.run(_TRAVEL, steps)

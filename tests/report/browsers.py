"""Chromium and Firefox behind the same few calls. Input goes in as a device's would, so events are trusted.

Playwright cannot drive a stock Firefox, and has no fingers there. That browser speaks WebDriver BiDi itself.
"""

import base64
import json
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count

from playwright.sync_api import sync_playwright

# WebDriver's codes for the keys that are no characters.
_KEYS = {
    "Tab": "\ue004",
    "Shift": "\ue008",
    "Enter": "\ue007",
    "Escape": "\ue00c",
    "Space": " ",
    "End": "\ue010",
    "ArrowLeft": "\ue012",
    "ArrowRight": "\ue014",
    "ArrowDown": "\ue015",
}
_EVENTS = ["log.entryAdded", "network.beforeRequestSent"]


class ChromiumTab:
    """`faults` gets whatever the page logs, throws or asks the network for."""

    def __init__(self, browser, size, is_phone, faults):
        viewport = dict(zip(("width", "height"), size, strict=True))
        self.page = browser.new_page(viewport=viewport, has_touch=is_phone, is_mobile=is_phone, offline=True)
        self.page.on("console", lambda entry: faults.append(entry.text))
        self.page.on("pageerror", faults.append)
        self.page.on("request", lambda asked: asked.is_navigation_request() or faults.append(asked.url))
        self.open, self.close, self.press = self.page.goto, self.page.close, self.page.keyboard.press
        self._session = self.page.context.new_cdp_session(self.page)
        self.picture = self.page.screenshot

    def run(self, function, *arguments):
        return self.page.evaluate(f"(all) => ({function})(...all)", list(arguments))

    def move(self, x, y):
        self.page.mouse.move(x, y)

    def drag(self, first, *others):
        self.move(*first)
        self.page.mouse.down()
        for point in others:
            self.move(*point)
        self.page.mouse.up()

    def double_click(self, x, y):
        self.page.mouse.dblclick(x, y)

    def wheel(self, x, y, down):
        self.move(x, y)
        self.page.mouse.wheel(0, down)

    @contextmanager
    def holding(self, key):
        self.page.keyboard.down(key)
        try:
            yield
        finally:
            self.page.keyboard.up(key)

    def touch(self, *fingers):
        for step, points in enumerate(zip(*fingers, strict=True)):
            touches = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
            kind = "touchMove" if step else "touchStart"
            self._session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        self._session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


class Firefox:
    def __init__(self, socket):
        self._socket, self._numbers, self.faults = socket, count(), []
        self.send("session.new", capabilities={})

    def send(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            event = message["params"]
            if "request" not in event:
                self.faults.append(event["text"])
            elif not (url := event["request"]["url"]).startswith(("data:", "file:", "about:")):
                self.faults.append(url)
        assert message["type"] == "success", message
        return message["result"]


class FirefoxTab:
    def __init__(self, browser, size, is_phone, faults):
        self._browser, browser.faults = browser, faults
        self._context = browser.send("browsingContext.create", type="tab")["context"]
        browser.send("session.subscribe", events=_EVENTS, contexts=[self._context])
        self._send("browsingContext.setViewport", viewport=dict(zip(("width", "height"), size, strict=True)))

    def _send(self, method, **params):
        return self._browser.send(method, context=self._context, **params)

    def open(self, url):
        self._send("browsingContext.activate")
        self._send("browsingContext.navigate", url=url, wait="complete")

    def close(self):
        self._send("browsingContext.close")

    def picture(self):
        return base64.b64decode(self._send("browsingContext.captureScreenshot")["data"])

    def run(self, function, *arguments):
        call = f"Promise.resolve(({function})(...{json.dumps(arguments)}))"
        answer = self._browser.send(
            "script.evaluate",
            expression=f"{call}.then((value) => JSON.stringify(value ?? null))",
            target={"context": self._context},
            awaitPromise=True,
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def _act(self, *sources):
        self._send("input.performActions", actions=sources)

    def press(self, key):
        strokes = [{"type": kind, "value": _KEYS.get(key, key)} for kind in ("keyDown", "keyUp")]
        self._act({"type": "key", "id": "keys", "actions": strokes})

    def move(self, x, y):
        self._act({"type": "pointer", "id": "mouse", "actions": [_move(x, y)]})

    def drag(self, *points):
        self._act(_stroke("mouse", "mouse", points))

    def double_click(self, x, y):
        stroke = _stroke("mouse", "mouse", [(x, y)])
        self._act(stroke | {"actions": stroke["actions"] + stroke["actions"][1:]})

    @contextmanager
    def holding(self, key):
        self._act({"type": "key", "id": "keys", "actions": [{"type": "keyDown", "value": _KEYS[key]}]})
        try:
            yield
        finally:
            self._act({"type": "key", "id": "keys", "actions": [{"type": "keyUp", "value": _KEYS[key]}]})

    def wheel(self, x, y, down):
        turn = {"type": "scroll", "x": round(x), "y": round(y), "deltaX": 0, "deltaY": down}
        self._act({"type": "wheel", "id": "wheel", "actions": [turn]})

    def touch(self, *fingers):
        self._act(*(_stroke(f"finger {number}", "touch", points) for number, points in enumerate(fingers)))


def _move(x, y):
    return {"type": "pointerMove", "x": round(x), "y": round(y)}


def _stroke(name, kind, points):
    first, *others = (_move(*point) for point in points)
    steps = [first, {"type": "pointerDown", "button": 0}, *others, {"type": "pointerUp", "button": 0}]
    return {"type": "pointer", "id": name, "parameters": {"pointerType": kind}, "actions": steps}


@contextmanager
def chromium(program):
    """Gives what opens a tab."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        yield lambda *how: ChromiumTab(browser, *how)


@contextmanager
def firefox(program):
    from websockets.sync.client import connect

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        with open(f"{profile}/user.js", "w") as settings:
            settings.write('user_pref("dom.w3c_touch_events.enabled", 1);\n')
        command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
        ) as process:
            try:
                address = next(line.split()[-1] for line in process.stderr if "BiDi listening" in line)
                process.stderr.close()
                with connect(f"{address}/session", max_size=None, proxy=None, ping_interval=None) as socket:
                    browser = Firefox(socket)
                    yield lambda *how: FirefoxTab(browser, *how)
            finally:
                process.terminate()


# Each with the names that its program may have.
BROWSERS = {
    "chromium": (chromium, ("chromium", "chromium-browser")),
    "firefox": (firefox, ("firefox-esr", "firefox")),
}

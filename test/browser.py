"""Headless Chromium on the station's page, driven with the mouse and the keyboard."""

import io
import json
import shutil
from contextlib import contextmanager

import numpy as np
from PIL import Image
from support import require, skip_or_fail_in_ci, wait_for

_FLAGS = (
    "--headless=new",
    "--no-sandbox",
    "--disable-dev-shm-usage",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    # A request for anything outside is then logged, but goes nowhere.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# WebGL in software would take every core, so frames come slowly, and are empty until a screenshot.
_SPARING = """
const frame = window.requestAnimationFrame.bind(window), gl = WebGL2RenderingContext.prototype;
window.requestAnimationFrame = (work) => setTimeout(() => frame(work), 200);
window.cancelAnimationFrame = clearTimeout;
for (const name of ["clear", "drawArrays", "drawElements", "drawArraysInstanced", "drawElementsInstanced"]) {
    const draw = gl[name];
    gl[name] = function (...given) { if (window.drawing) draw.apply(this, given); };
}
"""
_FIND = """
const found = document.evaluate(arguments[0], document, null, XPathResult.ORDERED_NODE_SNAPSHOT_TYPE);
for (let n = 0; n < found.snapshotLength; n++) {
    const element = found.snapshotItem(n);
    if (!element.checkVisibility({visibilityProperty: true}) || element.closest(":disabled")) continue;
    element.scrollIntoView({block: "nearest"});
    const {x, y, width, height} = element.getBoundingClientRect();
    const top = document.elementFromPoint(x + width / 2, y + height / 2);
    if (element.contains(top)) return [x, y, width, height, element.value];
}
"""
_ROWS = """
const texts = (table) => [...table.rows].map((row) => [...row.cells].map((cell) => cell.innerText));
const tables = [...document.querySelectorAll(".rows table")].filter((table) => table.offsetParent);
return tables.map(texts).find((rows) => rows[0].includes(arguments[0]))?.slice(1) ?? [];
"""


@contextmanager
def chromium(width=1280, height=800):
    webdriver = require("selenium.webdriver")
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        skip_or_fail_in_ci("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"performance": "ALL"})
    for flag in _FLAGS:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        session.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": _SPARING})
        session.set_script_timeout(120)
        browser = Browser(session)
        browser.resize(width, height)
        yield browser


class Browser:
    def __init__(self, session):
        self.session = session

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.session.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        # A page that changes its layout forgets the clicks that came meanwhile.
        self.wait(lambda: self.script("return innerWidth") == width)
        self._wait_for_frames()

    def _wait_for_frames(self):
        self.session.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def open(self, url):
        self.session.get(url)

    def script(self, source, *arguments):
        return self.session.execute_script(source, *arguments)

    def text(self, selector="body"):
        return self.script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def wait(self, condition):
        try:
            return wait_for(condition, pause=0.25)
        except AssertionError as error:
            raise AssertionError(f"{error}; the page says:\n{self.text()}") from None

    def wait_for_text(self, words, selector="body"):
        self.wait(lambda: words in self.text(selector))

    def box(self, xpath):
        """Return the left, top, width and height of the first match that a user could click."""
        return self.wait(lambda: self.script(_FIND, xpath))[:4]

    def mouse(self, event, x, y, pressed=True):
        state = {"button": "left", "clickCount": 1} if pressed else {}
        self.session.execute_cdp_cmd(
            "Input.dispatchMouseEvent", {"type": f"mouse{event}", "x": x, "y": y, **state}
        )

    def drag(self, start, *points):
        self.mouse("Moved", *start, pressed=False)
        self.mouse("Pressed", *start)
        for point in points:
            self.mouse("Moved", *point)
        self.mouse("Released", *(points[-1] if points else start))

    def click_at(self, xpath, across=0.5, down=0.5):
        left, top, width, height = self.box(xpath)
        self.drag((left + across * width, top + down * height))

    def click(self, label):
        self.click_at(f'//*[text()="{label}"]')

    def dismiss_notifications(self):
        """viser warns of WebGL in software, on top of the 3D view."""
        self.script(
            "document.querySelectorAll('.mantine-Notification-closeButton').forEach((b) => b.click())"
        )

    def choose(self, label, option):
        self.click_at(field(label))
        self.click_at(f'//*[@role="option"][normalize-space()="{option}"]')

    def type(self, label, text, number=1):
        """Replace what is in one of the fields beside a label."""
        from selenium.webdriver import Keys

        self.click_at(field(label, number))
        self.session.switch_to.active_element.send_keys(Keys.CONTROL, "a", Keys.NULL, str(text), Keys.TAB)

    def value(self, label, number=1):
        return self.wait(lambda: self.script(_FIND, field(label, number)))[4]

    def rows(self, heading):
        """Return the cells of the table on screen that has this heading."""
        return self.script(_ROWS, heading)

    def draws(self, *names):
        """Tell whether the 3D view shows all of these scene nodes."""
        return self.script(
            "return arguments[0].every((n) => __viserMutable.nodeRefFromName[n]?.visible)", names
        )

    def screenshot(self):
        """Return the window as RGB, with the 3D view drawn."""
        self.script("window.drawing = true")
        self._wait_for_frames()
        png = self.session.get_screenshot_as_png()
        self.script("window.drawing = false")
        return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))

    def requests(self):
        """Return every address that was asked for since the last call."""
        events = [json.loads(entry["message"])["message"] for entry in self.session.get_log("performance")]
        sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
        return {event["request"]["url"] for event in sent}


def field(label, number=1):
    return f'//label[normalize-space()="{label}"]/following::input[not(@type="hidden")][{number}]'

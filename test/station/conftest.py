"""One station and one browser serve all the tests here, while the nodes come and go beneath them."""

import json
import signal
from contextlib import contextmanager
from functools import partial

import pytest
from browser import chromium
from ros_graph import ros_graph
from support import COMMAND, PLUGINS, require


class Bench:
    def __init__(self, ros, browser):
        self.ros, self.browser = ros, browser
        self.url = self.start_station("station")

    def start_station(self, name, *arguments):
        self.ros.processes.start(name, [*COMMAND, "station", "--json", *arguments])
        self.ros.wait_until(lambda: self.ros.log(name).endswith("\n"))
        return json.loads(self.ros.log(name))["url"]

    def check_requests(self):
        """The page has asked nobody but the station for anything."""
        own = f"{self.url}/", "blob:", "data:"
        assert [url for url in self.browser.requests() if not url.startswith(own)] == []

    @contextmanager
    def running(self, scenario, tabs, words=None, **arguments):
        """Give the browser once it has seen every node: it shows these tabs, and on some these words."""
        self.ros.up(scenario, **arguments)
        try:
            self.browser.wait(lambda: self.tabs() == set(tabs.split()))
            for phrase, tab in (words or {}).items():
                self.browser.wait(partial(self._shows, tab, phrase))
            yield self.browser
        finally:
            names = [name for name in self.ros.processes.children if name != "station"]
            for name in names:
                self.ros.processes.children[name].send_signal(signal.SIGINT)
            assert [self.ros.end(name, None) for name in names] == [0] * len(names)
        self.browser.wait(lambda: not self.tabs())

    def _shows(self, tab, phrase):
        self.browser.click(tab)
        return phrase in self.browser.text()

    def tabs(self):
        return set(
            self.browser.script("return [...document.querySelectorAll('[role=tab]')].map(t => t.innerText)")
        )


@pytest.fixture(scope="package")
def bench(tmp_path_factory):
    require("viser")
    with ros_graph(tmp_path_factory.mktemp("logs")) as ros, chromium(1200, 760) as browser:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("ROBOT_KINEMATICS_PLUGINS", PLUGINS)
            bench = Bench(ros, browser)
        browser.open(bench.url)
        browser.wait_for_text("Waiting for the nodes", "#bar")
        browser.wait_for_text("Connected")
        assert bench.url.startswith("http://127.0.0.1:")
        browser.dismiss_notifications()
        yield bench
        bench.check_requests()

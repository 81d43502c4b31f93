"""The station: one page, kept in step with whichever nodes run."""

from __future__ import annotations

import itertools
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import viser

from robot_kinematics.errors import SetupError
from robot_kinematics.ros.clients.nodes import Offer, RemoteNodes
from robot_kinematics.station.bar import Bar
from robot_kinematics.station.page import Page
from robot_kinematics.station.server import Route, serving

if TYPE_CHECKING:
    from robot_kinematics.station.panels.camera import CameraPanel

_FRAME_PERIOD = 0.04
_FRAMES_A_REFRESH = 5
_POLL_PERIOD = 0.7


class Station:
    """The page is drawn only while a browser shows it, and built anew when a node comes or goes."""

    def __init__(self, nodes: RemoteNodes) -> None:
        self._nodes, self._bar = nodes, Bar(nodes)
        self._page: Page | None = None
        self._offer: Offer | None = None
        self._last_look: Offer | None = None
        self._drawing = threading.Lock()

    def run(
        self, listener: socket.socket, host: str, on_ready: Callable[[], None], is_over: Callable[[], bool]
    ) -> None:
        """Serve until `is_over()`."""
        routes: dict[str, Route] = {
            "/station/bar": lambda _: self._bar.contents(),
            "/station/stop": lambda _: self._bar.stop(),
            "/station/reset": lambda _: self._bar.reset(),
            "/station/picture": lambda query: self._camera().views.jpeg(query.get("view", "")),
            "/station/click": lambda query: self._camera().click(query),
        }
        node, done = self._nodes.node, threading.Event()
        with serving(listener, host, routes) as server:
            server.gui.configure_theme(show_logo=False, show_share_button=False, control_width="large")
            server.on_client_connect(self._on_browser)
            node.in_background(lambda: self._follow_nodes(server, done))
            on_ready()
            try:
                for frame in itertools.takewhile(
                    lambda _: not (is_over() or node.failure), itertools.count()
                ):
                    time.sleep(_FRAME_PERIOD)
                    if server.get_clients():
                        self._draw(frame % _FRAMES_A_REFRESH == 0)
            finally:
                with self._drawing:
                    done.set()
        if node.failure:
            raise node.failure

    def _draw(self, with_panels: bool) -> None:
        with self._drawing:
            if self._page:
                self._bar.attempt(self._page.animate)
                if with_panels:
                    self._bar.attempt(self._page.refresh)

    def _follow_nodes(self, server: viser.ViserServer, done: threading.Event) -> None:
        while not done.wait(_POLL_PERIOD):
            self._bar.attempt(lambda: self._poll(server, done))

    def _poll(self, server: viser.ViserServer, done: threading.Event) -> None:
        # A node that is starting or ending may not answer, and the next round sees what became of it.
        with suppress(SetupError):
            earlier, self._last_look = self._last_look, self._nodes.offer()
            # Nodes start one by one, so wait for two looks that agree.
            if earlier == self._last_look != self._offer:
                with self._drawing:
                    if not done.is_set():
                        self._build(server, self._last_look)
            for panel in self._page.panels if self._page and server.get_clients() else ():
                panel.poll()

    def _build(self, server: viser.ViserServer, offer: Offer | None) -> None:
        before, self._offer, self._page = self._offer, None, None
        server.gui.reset()
        server.scene.reset()
        self._bar.robot = offer.served.robot.name if offer else ""
        if before and not offer:
            self._bar.say("")
        if offer:
            page = Page(server, self._nodes, offer, self._bar)
            if before is None or _view_key(before) != _view_key(offer):
                page.look_at_arm()
            page.animate()
            page.refresh()
            self._offer, self._page = offer, page

    def _on_browser(self, _: viser.ClientHandle) -> None:
        with suppress(SetupError):
            self._camera().disarm()

    def _camera(self) -> CameraPanel:
        if not (camera := self._page and self._page.camera):
            raise SetupError("no calibration node is running")
        return camera


def _view_key(offer: Offer) -> object:
    """Return what the first viewpoint depends on. While that stays, so does the user's own."""
    return offer.served, offer.arm, offer.camera

"""Only the station's own page may use it."""

import http.client
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from support import require

viser = require("viser")

from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

OPEN_SOCKET = """
const [url, protocol, done] = arguments, socket = new WebSocket(url.replace("http", "ws"), protocol);
socket.onopen = () => { done("open"); socket.close(); };
socket.onerror = () => done("refused");
"""
TRY_TO_STOP = """
const [url, done] = arguments, headers = {"X-Station": "1"}, image = new Image();
const shown = new Promise((settle) => { image.onload = image.onerror = settle; image.src = url; });
Promise.allSettled([shown, fetch(url, {headers}), fetch(url, {headers, mode: "no-cors"})]).then(() => done());
"""
PROTOCOL = f"viser-v{viser.__version__}"


def get(bench, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(bench.url).netloc, timeout=60)
    connection.request(
        "GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()}
    )
    response = connection.getresponse()
    return response.status, response.read()


@pytest.fixture
def other_page(bench, tmp_path):
    (tmp_path / "index.html").write_text(f'<iframe src="{bench.url}"></iframe>')
    session = bench.browser.session
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        ours = session.current_window_handle
        bench.check_requests()
        session.switch_to.new_window("tab")
        session.get(f"http://127.0.0.1:{server.server_port}/")
        yield session
        bench.browser.requests()
        session.close()
        session.switch_to.window(ours)
        server.shutdown()


def test_a_page_on_another_port_can_neither_connect_nor_command_nor_frame_it(bench, other_page):
    assert other_page.execute_async_script(OPEN_SOCKET, bench.url, PROTOCOL) == "refused"
    before = get(bench, "/station/bar", X_Station="1")
    other_page.execute_async_script(TRY_TO_STOP, f"{bench.url}/station/stop")
    assert get(bench, "/station/bar", X_Station="1") == before
    other_page.switch_to.frame(0)
    assert not other_page.find_elements("id", "bar")


def test_its_own_page_can_do_what_the_other_could_not(bench):
    session = bench.browser.session
    assert session.execute_async_script(OPEN_SOCKET, bench.url, PROTOCOL) == "open"
    session.execute_async_script(TRY_TO_STOP, f"{bench.url}/station/stop")
    bench.browser.wait_for_text("No arm confirmed the stop", "#bar")


@pytest.mark.parametrize("origin", [None, "null", "http://127.0.0.1", "http://other.invalid"])
def test_a_socket_needs_the_pages_own_origin(bench, origin):
    with pytest.raises(InvalidStatus, match="403"):
        connect(bench.url.replace("http", "ws"), origin=origin, subprotocols=[PROTOCOL], proxy=None)


def test_a_name_that_someone_else_points_at_this_machine_is_refused(bench):
    for host in (
        "other.invalid",
        "localhost.other.invalid:8080",
        "127.0.0.1.other.invalid",
        "a@localhost",
        "",
    ):
        for path in ("/", "/station/bar"):
            assert get(bench, path, Host=host, Origin=f"http://{host}", X_Station="1")[0] == 403
    # As through an SSH tunnel.
    assert get(bench, "/", Host="localhost:9000")[0] == get(bench, "/", Host="[::1]:9000")[0] == 200


def test_a_link_cannot_point_the_page_at_another_server(bench):
    assert get(bench, "/?websocket=ws://other.invalid")[0] == 303
    assert get(bench, "/index.html?websocket=ws://other.invalid")[0] == 404


def test_the_browser_is_told_to_load_nothing_from_elsewhere(bench):
    bench.check_requests()
    blocked = bench.browser.session.execute_async_script("""
        document.addEventListener("securitypolicyviolation", (event) => arguments[0](event.blockedURI));
        fetch("http://other.invalid/").catch(() => {});""")
    assert blocked == "http://other.invalid/"
    bench.browser.requests()


def test_no_share_button_is_offered(bench):
    assert bench.browser.script("return document.querySelectorAll('[class*=tabler-icon-share]').length") == 0
    assert bench.browser.script("return document.querySelectorAll('[class*=tabler-icon-adjust]').length") == 1

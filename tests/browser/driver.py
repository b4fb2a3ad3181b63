"""A real server and a real Chromium, driven as a user would."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, nullcontext
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 120_000
LAPTOP = {"width": 1440, "height": 900}
QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu-compositing",  # with no graphics card it is emulated, at several times the cost
]
# Skeletons stand in for widgets whose code is still on its way.
_AT_REST = """() => {
    const busy = !document.querySelector('[data-testid="stApp"][data-test-script-state="notRunning"]')
        || [...document.querySelectorAll('[data-testid^="stSkeleton"]')].some(e => e.checkVisibility());
    window.quietSince = busy ? undefined : window.quietSince ?? performance.now();
    return performance.now() - window.quietSince > 250;
}"""
expect.set_options(timeout=PATIENCE_MS / 2)


def chromium_path():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("PIPERISK_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(database, command=None, port=None, cwd=ROOT, **environment):
    """A cold server on loopback. Yields its address, and fails if it logged a traceback."""
    port = port or free_port()
    command = command or [sys.executable, "-m", "core.cli", "serve"]
    environment = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **environment}
    log = Path(database).with_suffix(f".{port}.log")
    with log.open("w") as output:
        arguments = [*command, "--port", str(port), "--db", str(database)]
        server = subprocess.Popen(arguments, cwd=cwd, env=environment, stdout=output, stderr=output)
    try:
        wait_until_up(server, f"http://127.0.0.1:{port}/_stcore/health", log)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()
    assert "Traceback" not in log.read_text(errors="replace"), log.read_text(errors="replace")


def wait_until_up(server, address, log):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert server.poll() is None, log.read_text(errors="replace")
        try:
            opener.open(address, timeout=2).close()
            return
        except OSError:
            time.sleep(0.2)
    raise TimeoutError(log.read_text(errors="replace"))


class Runs:
    """Follows the page's socket, since a page looks idle from asking for a run until the server starts it."""

    def __init__(self, page):
        self.asked = self._started = self._finished = 0
        page.on("websocket", self._follow)

    @property
    def are_finished(self):
        return self._finished == self.asked

    def _follow(self, socket):
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, frame):
        self.asked += BackMsg.FromString(frame).HasField("rerun_script")

    def _received(self, frame):
        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):
            self._started = self.asked
        elif (
            message.HasField("script_finished")
            and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        ):
            self._finished = self._started


class User:
    """One browser, with no cookies or state from any other."""

    def __init__(self, browser, address, **options):
        self.address = address
        self.page = browser.new_context(
            **{"viewport": LAPTOP, "reduced_motion": "reduce"} | options
        ).new_page()
        self.page.set_default_timeout(PATIENCE_MS / 2)
        self._runs = Runs(self.page)

    def open(self, target=""):
        self.page.goto(target if target.startswith("http") else f"{self.address}/{target}")
        self.page.locator("h1").first.wait_for(timeout=PATIENCE_MS)
        return self.settle()

    def settle(self):
        """Wait until every run that was asked for is drawn, and check that the page did not crash."""
        asked = None
        while asked != self._runs.asked:
            self._wait_until(lambda: self._runs.are_finished, "the run did not finish")
            asked = self._runs.asked
            self.page.evaluate("window.quietSince = undefined")
            self.page.wait_for_function(_AT_REST, polling=50, timeout=PATIENCE_MS)
        assert not self.page.get_by_test_id("stException").count(), "the page crashed"
        return self

    def _wait_until(self, condition, otherwise):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not condition():
            assert time.monotonic() < deadline, otherwise
            self.page.wait_for_timeout(40)

    @contextmanager
    def rerunning(self):
        """For an action that asks for a run only after a delay, as a slider or an upload does."""
        asked = self._runs.asked
        yield
        self._wait_until(lambda: self._runs.asked > asked, "the action changed nothing")
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page.locator("h1").first).to_contain_text(title)
        return self.settle()

    def click(self, name, role="button"):
        self.page.get_by_test_id("stMain").or_(self.page.get_by_test_id("stPopoverBody")).get_by_role(
            role, name=name
        ).first.click()
        return self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        return self.settle()

    def expand(self, name):
        self.page.locator("summary", has_text=name).click()
        return self.settle()

    def _widget(self, label, *kinds):
        selector = ", ".join(f'[data-testid="{kind}"]' for kind in kinds)
        labelled = self.page.get_by_test_id("stWidgetLabel").filter(has_text=label)
        return self.page.locator(selector).filter(has=labelled).locator("visible=true").first

    def fill(self, label, text, commit=True):
        box = self._widget(label, "stTextInput", "stNumberInput").locator("input")
        box.fill(str(text))
        if commit:
            box.press("Enter")
            self.settle()
        return self

    def choose(self, label, option):
        box = self._widget(label, "stSelectbox").locator("input")
        before = box.input_value()
        box.click()
        box.fill(option)
        entry = self.page.get_by_role("option", name=option).first
        with nullcontext() if entry.inner_text().strip() == before else self.rerunning():
            entry.click()
        return self

    def slider(self, label):
        return self._widget(label, "stSlider").get_by_role("slider").first

    def slide(self, label, steps):
        handle = self.slider(label)
        handle.focus()
        with self.rerunning():
            for _ in range(abs(steps)):
                handle.press("ArrowRight" if steps > 0 else "ArrowLeft")
        return self

    def type_in_grid(self, row, column, text):
        """Into the page's first editable table, which is a canvas and is easiest to drive by keyboard."""
        grid = self.page.locator('[data-testid="stDataFrame"]:visible').first
        grid.scroll_into_view_if_needed()
        grid.click(position={"x": 70, "y": 52}, delay=80)
        for key in ["ArrowDown"] * row + ["ArrowRight"] * column + ["Enter"]:
            self.page.wait_for_timeout(200)
            self.page.keyboard.press(key)
        self.page.locator(".gdg-input").fill(text)
        self.page.wait_for_timeout(200)
        with self.rerunning():
            self.page.keyboard.press("Enter")
        return self

    def units(self, system):
        self.page.get_by_test_id("stSidebar").get_by_text(system, exact=True).click()
        return self.settle()

    def upload(self, path, index=-1):
        with self.rerunning(), self.page.expect_response(lambda answer: answer.request.method == "PUT"):
            self.page.locator('input[type="file"]').nth(index).set_input_files(path)
        return self

    def download(self, name, index=0):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).nth(index).click()
        return Path(started.value.path()).read_bytes()

    def figure(self, name):
        metric = self.page.get_by_test_id("stMetric").filter(has_text=name).first
        return metric.get_by_test_id("stMetricValue").inner_text().strip()

    @property
    def verdict(self):
        (lines := self.page.locator(".st-key-verdict p")).first.wait_for()
        return " ".join(lines.all_inner_texts())

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")

    def table_rows(self, index=0):
        rows = self.page.get_by_test_id("stTable").nth(index).locator("tbody tr")
        rows.first.wait_for()
        return [[cell.strip() for cell in row.locator("td").all_inner_texts()] for row in rows.all()]

    def screenshot(self, path, height=None):
        """The page scrolls inside its own frame, so a whole-page picture needs a tall window."""
        size = self.page.viewport_size
        if height:
            self.page.set_viewport_size({**size, "height": height})
        self.page.wait_for_timeout(900)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)
        return self

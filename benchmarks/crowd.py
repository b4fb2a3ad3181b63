"""Twenty users at once on loopback. They are bare WebSocket clients, so that it is the server that is measured."""

import asyncio
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from core.cases.formats import from_token, to_token
from core.mechanisms import example
from tests.browser.driver import serving

from .timing import Measurement

USERS, SECONDS, PAUSE = 20, 60, 3


class Client:
    """Each has a wall of its own, so that no answer comes from another's, and its link must keep that wall."""

    def __init__(self, socket: ClientConnection, wall: float) -> None:
        self.socket, self.wall, self.slider, self.rate = socket, wall, "", 5.0
        self.query = urlencode({"case": to_token(example("external-corrosion").changed(wall=wall).to_dict())})

    async def move(self) -> float:
        """The seconds until the page has run. The first only opens it."""
        asked, before = BackMsg(), self.query
        asked.rerun_script.page_name, asked.rerun_script.query_string = "external-corrosion", self.query
        if is_move := bool(self.slider):
            self.rate += 0.5
            asked.rerun_script.widget_states.widgets.add(id=self.slider).double_array_value.data.append(
                self.rate
            )
        start = time.perf_counter()
        await self.socket.send(asked.SerializeToString())
        while not (message := ForwardMsg.FromString(await self.socket.recv())).HasField("script_finished"):
            element = message.delta.new_element
            assert not element.HasField("exception"), "a page crashed"
            if element.slider.label.startswith("Length growth"):
                self.slider = element.slider.id
            if message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
        assert from_token(parse_qs(self.query)["case"][0])["variables"]["wall"] == self.wall, (
            "inputs were mixed"
        )
        assert not is_move or self.query != before, "the slider did not move"
        return time.perf_counter() - start


async def _crowd(address: str) -> tuple[float, list[float], list[float]]:
    server = next(child for child in psutil.Process().children() if "streamlit" in child.cmdline())
    stream = f"{address.replace('http', 'ws')}/_stcore/stream"
    clients = [Client(await connect(stream, proxy=None, max_size=None), 20 + n / 10) for n in range(USERS)]
    for client in clients:
        await client.move()
    alone = statistics.median([await clients[0].move() for _ in range(9)])
    end, waits, memory, pauses = time.monotonic() + SECONDS, [], [], random.Random(1)

    async def use(client: Client) -> None:
        while time.monotonic() < end:
            await asyncio.sleep(pauses.uniform(0, 2 * PAUSE))
            waits.append(await client.move())
            memory.append(server.memory_info().rss / 1e6)

    await asyncio.gather(*map(use, clients))
    return alone, waits, memory


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder) / "crowd.duckdb") as address:
        alone, waits, memory = asyncio.run(_crowd(address))
    middle, half = statistics.median(waits), len(memory) // 2
    yield Measurement(
        f"{USERS} users for {SECONDS} s: {len(waits)} slider moves",
        f"median {middle:.2f} s; nine in ten within {statistics.quantiles(waits, n=10)[-1]:.2f} s",
        f"{middle / alone:.1f}× one user's ({alone:.2f} s)",
    )
    early, late = max(memory[:half]), max(memory[half:])
    yield Measurement(
        "The server's peak memory in the second half", f"{late:.0f} MB", f"{late / early:.2f}× the first's"
    )

"""The pages with no browser, for what needs none: a step costs far less than one in Chromium."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from pages.parts.shell import menu

_NAVIGATION = Path(__file__).parents[2] / "pages" / "navigation.py"
_WORDS = ("title", "subheader", "markdown", "caption", "error", "warning", "info", "success", "metric")


def _read(markdown):
    return re.sub(r"\\(.)|\*\*|\u2060", lambda found: found[1] or "", str(markdown))


class Visitor:
    """It has the verbs of the browser tests' `User`. `downloads` are the files on offer, as label and maker."""

    def __init__(self, downloads):
        self._downloads = downloads

    def open(self, link=""):
        """In a new session."""
        address, _, query = link.partition("?")
        self.address, self.app = address or menu.HOME, AppTest.from_file(_NAVIGATION, default_timeout=120)
        # Before its first run, switch_page would take the file's name for the address.
        self.app._page_hash = calc_hash(self.address)
        self.app.query_params = dict(parse_qsl(query))
        return self._run()

    def go(self, address):
        units = self.app.query_params.get("units")  # as the menu's links carry it
        self.address, self.app.query_params = address, {"units": units} if units else {}
        self.app.switch_page(str(menu.script(address)))
        return self._run()

    def _run(self):
        self._downloads.clear()
        self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    @property
    def link(self):
        return f"{self.address}?{urlencode(self.app.query_params, doseq=True)}"

    def _widget(self, label, *kinds):
        found = [each for kind in kinds for each in self.app.get(kind) if label in _read(each.label)]
        assert found, f"no '{label}' among {[each.label for kind in kinds for each in self.app.get(kind)]}"
        return found[0]

    @property
    def tabs(self):
        return [tab.label for tab in self.app.tabs]

    def tab(self, name):
        """Tabs, popovers and expanders have no handle in AppTest, and are opened by their key."""
        assert name in self.tabs
        key = self.app.get("tab_container")[0].proto.tab_container.id.split("-", 2)[-1]
        self.app.session_state[key] = self.app.query_params[key] = name
        return self._run()

    def expand(self, end_of_key):
        (key,) = (key for key in self.app.session_state.to_dict() if key.endswith(end_of_key))
        self.app.session_state[key] = True
        return self._run()

    def click(self, label):
        button = self._widget(label, "button")
        assert not button.disabled
        button.click()
        return self._run()

    def fill(self, label, value):
        self._widget(label, "text_input", "number_input", "slider", "select_slider").set_value(value)
        return self._run()

    def submit(self, button, texts):
        """A form, whose fields count only once it is sent."""
        for label, text in texts.items():
            self._widget(label, "text_input").set_value(text)
        return self.click(button)

    def choose(self, label, option):
        box = self._widget(label, "selectbox")
        box.select_index(next(index for index, text in enumerate(box.options) if option in text))
        return self._run()

    def upload(self, name, text, index=-1, encoding="utf-8"):
        self.app.file_uploader[index].set_value((name, text.encode(encoding), "text/plain"))
        return self._run()

    def download(self, label, index=0):
        data = [make for offered, make in self._downloads if label in offered][index]()
        return data.encode() if isinstance(data, str) else data

    def figure(self, name):
        return _read(self._widget(name, "metric").value)

    @property
    def verdict(self):
        return _read(self.app.get_by_key("verdict")[0].value)

    @property
    def text(self):
        """Sentences, the labels of inputs, and short tables."""
        words = [each.value for kind in _WORDS for each in self.app.get(kind)]
        words += [getattr(each, "label", "") for each in self.app.main]
        words += [cell for table in self.app.table for cell in (*table.value, *table.value.to_numpy().flat)]
        return "\n".join(map(_read, words))

    def table_rows(self, index=0):
        return self.app.table[index].value.map(_read).to_numpy().tolist()

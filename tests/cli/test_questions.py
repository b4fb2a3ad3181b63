"""A listing that needs an answer names the flag or the line that gives it, and that is enough."""

import re

import pytest

PIPE = ("--diameter", "24 in", "--grade", "X65", "--maop", "7")


@pytest.fixture
def screen(piperisk, tmp_path):
    def run(text, *flags, mapping=None):
        (path := tmp_path / "a.csv").write_text(text)
        if mapping:
            (tmp_path / "answers.toml").write_text(mapping)
        return piperisk(
            "screen", path, *PIPE, *flags, *["--mapping", tmp_path / "answers.toml"] * bool(mapping)
        )

    return run


@pytest.mark.parametrize("text", [
    "Distance,Type,Depth (%),Length (mm),WT (mm)\n1,ML,20,30,8",
    "Distance (m),Type,Depth (%),Qzx (mm),WT (mm)\n1,ML,20,30,8",
    "Distance (m),Type,Depth (%),Length (mm),WT (mm)\n0,GW,,,8\n1,Qzx,20,30,8",
])  # fmt: skip
def test_the_line_that_it_names_is_a_whole_mapping(screen, text):
    ((table, line),) = re.findall(r"under (\[\w+\]), write: (.*\")", screen(text).err)
    answered = screen(text, mapping=f"{table}\n{line.replace('its header', 'Qzx (mm)')}")
    assert "\n1,corrosion,20,30,8," in answered.out and "write:" not in answered.err


@pytest.mark.parametrize(("text", "flag"), [
    ("Distance (m),Depth (%),Length (mm)\n1,20,30", "--wall"),
    ("Distance (m);Depth (%);Length (mm);WT (mm)\n1,234;20;30;8", "--decimal"),
    ("Run,Distance (m),Depth (%),Length (mm),WT (mm)\nA,1,20,30,8\nB,1,20,30,8", "--run"),
])  # fmt: skip
def test_a_refusal_names_the_flag(screen, text, flag):
    refused = screen(text)
    assert refused.code == 2 and flag in refused.err


def test_a_header_past_the_search_is_named_as_the_cause(screen):
    text = "Report\n" * 100 + "Distance (m),Depth (%),Length (mm),WT (mm)\n1,20,30,8"
    assert "seems to be in row 101" in screen(text).err
    assert "\n1,corrosion,20,30,8," in screen(text, mapping="header_row = 101").out


def test_the_size_limit_is_the_stated_one(piperisk, tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    assert "limit of 200 MB" in piperisk("screen", path, *PIPE).err

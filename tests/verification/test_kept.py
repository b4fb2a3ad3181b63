import pytest

from core.verification import kept, row


@pytest.fixture
def computed(monkeypatch):
    calls = []

    def all_rows(progress):
        calls.append(progress)
        return [row.probability("s", "β", 1e-3, len(calls) * 1e-3)]

    monkeypatch.setattr(kept, "all_rows", all_rows)
    return calls


def test_rows_are_kept_until_the_installation_changes(computed, monkeypatch):
    assert kept.kept_rows() == kept.kept_rows() and len(computed) == 1
    monkeypatch.setattr(kept, "installation", lambda: "upgraded")
    assert not kept.kept_rows()[0].agrees


@pytest.mark.parametrize("content", [b"", b"\xff{", b"[]", b"null"])
def test_a_damaged_file_is_replaced(computed, tmp_path, content):
    kept.kept_rows()
    (tmp_path / "cache" / "verification.json").write_bytes(content)
    assert kept.kept_rows() == kept.kept_rows() and len(computed) == 2


def test_a_folder_that_cannot_be_written_does_no_harm(computed, tmp_path):
    (tmp_path / "cache").touch()
    assert kept.kept_rows()[0].agrees


@pytest.mark.parametrize("changed", ["core/strength/burst.py", "data/examples/scc.toml"])
def test_a_change_to_code_or_data_is_another_installation(tmp_path, changed):
    for version in "ab":
        (path := tmp_path / version / changed).parent.mkdir(parents=True)
        path.write_text(version)
    assert kept.installation(tmp_path / "a") != kept.installation(tmp_path / "b")

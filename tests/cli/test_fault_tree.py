import json

import pytest

from core.risk.trees.edits import TEMPLATE
from core.risk.trees.open_psa import to_xml


@pytest.mark.parametrize(
    ("names", "probability", "count"),
    [
        (["theatre"], 2.07e-3, 2),
        (["two_train"], 0.7225, 4),
        (["lift"], 1.19999e-5, 12),
        (["aralia_chinese"], 1.17058e-3, 392),
        (["baobab1", "baobab1-basic-events"], 1.2823e-6, 46_188),
    ],
)
def test_the_outside_models(piperisk, outside_data, names, probability, count):
    files = [outside_data / "fault-trees" / f"{name}.xml" for name in names]
    result = json.loads(piperisk("fault-tree", *files, "--json").out)
    assert (result["probability"], result["cut_set_count"]) == (pytest.approx(probability, rel=1e-5), count)


def test_a_model_in_two_files(piperisk, tmp_path):
    logic, data = to_xml(TEMPLATE).decode().split("<model-data>")
    files = tmp_path / "logic.xml", tmp_path / "data.xml"
    files[0].write_text(f"{logic}</opsa-mef>")
    files[1].write_text(f"<opsa-mef><model-data>{data}")
    expected = 0.1 * (1e-4 + (1 - 1e-4) * 0.01 * (3 * 0.02**2 - 2 * 0.02**3))
    printed = piperisk("fault-tree", *files).out
    assert f"Probability: {expected:.6g}" in printed and "Minimal cut sets: 4" in printed
    alone = piperisk("fault-tree", files[0])
    assert (alone.code, alone.out) == (2, "") and "give that file too" in alone.err

    files[0].write_text(f"{logic.replace('or>', 'xor>')}</opsa-mef>")
    finished = piperisk("fault-tree", *files, "--json")
    result = json.loads(finished.out)
    assert result["cut_set_count"] is None and result["probability"] > 0 and "mean nothing" in finished.err

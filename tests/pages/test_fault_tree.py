from copy import copy

from core.risk.threats.threat_curves import this_year
from core.risk.trees.edits import TEMPLATE
from core.risk.trees.open_psa import to_xml
from tests.samples import add_line, add_run, segment


def add_event(user, name, probability):
    return user.submit("Add and save", {"New event": name, "Probability": probability})


def test_a_segments_tree_is_edited_stored_and_reset(visitor, database):
    line_id, (segment, _) = add_line(database)
    add_run(database, line_id)
    user = visitor.open(f"fault-tree?segment={segment.id}")
    assert "for the segment" in user.verdict and user.figure("Threats assessed") == "2 of 6"
    start = user.figure("Cumulative Pf")
    assert user.fill("Year", this_year() + 5).figure("Cumulative Pf") != start
    before = user.figure("Annual Pf")
    default = user.tab("Open-PSA").download("Download as Open-PSA XML").decode()
    colleague = copy(user).open(user.tab("Edit").link)

    assert "between 0 and 1" in add_event(user, "Landslide", "2").text
    assert user.figure("Annual Pf") == before
    assert "Events added to the tree govern" in add_event(user, "Landslide", "0.9").verdict
    assert "Someone else has changed" in add_event(colleague, "Flood", "0.1").text

    user.tab("Open-PSA").upload("default.xml", default).click("Store it as this segment's tree")
    assert user.figure("Annual Pf") == before
    assert "The default tree" in user.tab("Edit").click("Yes, delete").tab("Tree").text
    assert "for the pipeline" in user.open(f"fault-tree?pipeline={line_id}").verdict


def test_an_outside_model_is_solved_or_refused(user):
    model = to_xml(TEMPLATE.below("sensors-fail")).decode()
    assert "0.001184" in user.open("fault-tree?pipeline=outside").upload("model.xml", model).verdict
    assert "3 minimal cut sets" in user.tab("Cut sets").text and "The link leaves this model out" in user.text
    assert "not well-formed" in user.upload("broken.xml", "<opsa-mef>").text and "0.001184" not in user.text


def test_a_line_of_one_segment_opens_on_its_threats(visitor, database):
    line = add_line(database, chain=[segment()])[0]
    assert visitor.open(f"fault-tree?pipeline={line}").figure("Threats assessed") == "0 of 6"

import io

import pandas as pd

from core.risk.threats.threat_curves import this_year
from tests.samples import LISTING, add_line, add_run

NEIGHBOUR = "1500.43,Metal loss,30,100,,External,\n"


def test_recording_a_repair_lowers_the_risk_and_withdrawing_it_brings_that_back(visitor, database):
    add_run(database, add_line(database)[0], LISTING + NEIGHBOUR, this_year() - 3)
    user = visitor.open()
    single = user.figure("Total risk")
    user.go("inspections").tab("Assumptions").choose("Interaction rule", "6t × 6t").click("Save and reassess")
    assert user.figure("Clusters") == "1" and "a cluster of 2" in user.verdict and "all round" in user.text
    user.tab("Unrolled pipe").choose("Close-up", "2 features")
    assert "Its members" in user.app.get("plotly_chart")[0].proto.spec
    before = user.go("risk-matrix").figure("Total risk")
    assert before != single and "1 of 2 segments is over" in user.verdict

    user.go("repair-plan").choose("Rules", "US liquid")
    digs = pd.read_csv(io.BytesIO(user.download("Download CSV")))
    assert digs.loc[0, ["From (m)", "Features"]].tolist() == [1500, 2] and "180 days" in digs["Reason"][0]
    assert (user.figure("Digs planned"), user.figure("Required by rule")) == (str(len(digs)), "1")
    assert float(user.figure("Safe pressure").split()[0]) < 7.067

    user.tab("Record a repair").click("Record the repair")
    assert "repair of 2 features is recorded" in user.text and user.figure("Required by rule") == "0"
    assert user.figure("Safe pressure") == "7.067 MPa"
    assert "no assessed segment is over" in user.go("risk-matrix").verdict

    user.go("repair-plan").tab("Record a repair").click("Yes, delete")
    assert user.go("risk-matrix").figure("Total risk") == before

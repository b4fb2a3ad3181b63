def test_compare_overrule_apply_and_undo(user):
    assert "Corrosion grew by" in user.open("run-comparison").verdict
    assert "use the assumed default" in user.click("Stop using it").text
    assert "With the measured growth" in user.text and "in place of 0.15 mm/year" in user.text
    assert "growth measured by this comparison" in user.click("Use the measured growth").text

    assert "measured by this comparison" in user.tab("Joint").click("Not the same").text
    assert ["Overrules", "1"] in user.tab("Tools").table_rows()
    user.tab("Joint").click("Take back").fill("Joint, as numbered", "<b>9</b>")
    assert "There is no joint '<b>9</b>'" in user.text

    assert "mil/year" in user.open("run-comparison?units=US").tab("Features").verdict
    assert b"rate_mm_per_year" in user.download("Download the whole comparison")
    assert "use the assumed default" in user.click("Stop using it").text

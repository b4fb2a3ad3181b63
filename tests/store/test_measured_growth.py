from core.files.formats.export import to_csv
from core.inspection.comparison.simulation import Scenario, as_listing, simulate
from core.store import comparisons, measured_growth
from core.workflow.compare import compare_runs
from tests.samples import add_line, add_run

CALIPER = "Distance [m],Feature,Depth [%],Length [mm]\n0,Girth weld,,\n50,Dent,2,100\n600,Girth weld,,"


def test_a_caliper_run_has_no_say_in_which_growth_is_in_force(database):
    line, _ = add_line(database)
    scenario = Scenario(200, years=(2008, 2015, 2022), biases=(0, 0, 0), clock_offsets=(0, 0, 0))
    listings = {run.year: to_csv(as_listing(run)).decode() for run in simulate(scenario)}
    add_run(database, line, CALIPER, 2024)
    ids = [add_run(database, line, listings[year], year).id for year in (2008, 2015)]
    compare_runs(database, ids)
    with database.write() as tx:
        comparisons.use_growth(tx, ids)
        assert measured_growth.in_force(tx, line).run_ids == ids
    add_run(database, line, listings[2022], 2022)
    with database.read() as tx:
        assert measured_growth.in_force(tx, line) is None

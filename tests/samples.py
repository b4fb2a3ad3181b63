"""Small made-up inputs that many tests share."""

from core.files import open_workbook
from core.inspection.reading.proposal import propose
from core.risk.segments.network import Segment
from core.store import network
from core.workflow import imports

LISTING = """Distance [m],Feature,Depth [%],Length [mm],Wall thickness [mm],Surface,Comment
0,Girth weld,,,8.7376,,
100,Metal loss,40,100,,External,=1+1
600,Metal loss,20,90,,Internal,<b>bold</b>
1400,Start sleeve,,,,,
1401,Metal loss,64,937,,External,
1403,End sleeve,,,,,
1500,Metal loss,55,400,,External,
1700,Manufacturing metal loss,30,40,,Internal,
2000,Girth weld,,,8.7376,,
"""


def segment(name="A", start_m=0.0, end_m=1000.0, **changes):
    pipe = {"diameter": 609.6, "wall": 8.7376, "grade": "X65", "maop": 7.067, "year_built": 2000}
    return Segment(name=name, start_m=start_m, end_m=end_m, **pipe | changes)


def add_line(database, name="Line", chain=None, targets="per-km"):
    """A stored pipeline, of two segments unless given: its id, and its segments as stored."""
    with database.write() as tx:
        line = network.add_pipeline(tx, name, chain or [segment(), segment("B", 1000.0, 2000.0)])
        if targets != line.targets:
            network.save_targets(tx, line.id, targets)
        return line.id, network.segments(tx, line.id)


def add_run(database, pipeline_id, text=LISTING, year=2022, is_clean=False):
    workbook = open_workbook(text.encode(), "run.csv")
    mapping = propose(workbook).mapping
    with database.write() as tx:
        listing = imports.read_for(network.segments(tx, pipeline_id), workbook, mapping)
        return imports.store_listing(
            tx, pipeline_id, listing, mapping, f"Run of {year}", year, is_clean=is_clean
        )

"""An invented line as a vendor would report it, with pressures from the formula as published."""

import io

import numpy as np
import pandas as pd

DIAMETER, WALL, SMYS, MAOP = 609.6, 8.7, 448.0, 7.0


def modified_b31g(depth_pct, length):
    z, share = length**2 / (DIAMETER * WALL), 0.85 * depth_pct / 100
    bulging = np.where(z <= 50, np.sqrt(np.abs(1 + 0.6275 * z - 0.003375 * z**2)), 0.032 * z + 3.3)
    return 2 * (SMYS + 68.95) * WALL / DIAMETER * (1 - share) / (1 - share / bulging)


def tally(joints=60, pits=80, seed=1):
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(11, 12.5, joints).round(2)
    starts = (np.cumsum(lengths) - lengths).round(2)
    welds = pd.DataFrame({
        "Log distance [m]": starts, "Feature type": "Girth weld", "Joint number": 10 * np.arange(1, joints + 1),
        "Joint length [m]": lengths, "Wall [mm]": WALL, "Clock": [f"{rng.integers(1, 12)}:15" for _ in starts],
    })  # fmt: skip
    joint, offset = rng.integers(0, joints, pits), rng.uniform(0.3, 10.5, pits).round(2)
    depth, length = rng.integers(10, 60, pits), rng.lognormal(4, 0.8, pits).round()
    loss = pd.DataFrame({
        "Log distance [m]": (starts[joint] + offset).round(2), "Feature type": "Metal loss",
        "Joint number": 10 * (joint + 1), "Up weld dist. [m]": offset, "Clock": "6:00", "Depth [%]": depth,
        "Length [mm]": length, "Width [mm]": rng.integers(10, 90, pits), "Surface": "EXT",
        "ERF": (MAOP / 0.72 / modified_b31g(depth, length)).round(3),
    })  # fmt: skip
    others = pd.DataFrame({
        "Log distance [m]": starts[[5, 25, 45, 30]] + 11 * 0.5,
        "Feature type": ["AGM 1", "AGM 2", "AGM 3", "Dent"], "Depth [%]": [None, None, None, 1.8],
        "Length [mm]": [None, None, None, 300], "Comment": ["Fence", "Road", "Creek", None],
    })  # fmt: skip
    rows = pd.concat([welds, loss, others]).sort_values("Log distance [m]", ignore_index=True)
    along = rows["Log distance [m]"]
    return rows.assign(
        **{
            "Latitude": (50 + along / 111_200).round(7),
            "Longitude": -100.25,
            "Elevation [m]": (300 + along / 100).round(1),
        }
    )


def as_workbook(sheets, title=(("Run Date:", "14-Mar-21"),)):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="xlsxwriter") as writer:
        for name, rows in sheets.items():
            rows.to_excel(writer, sheet_name=name, index=False, startrow=len(title) + 1)
            for index, cells in enumerate(title):
                writer.sheets[name].write_row(index, 0, cells)
    return data.getvalue()


def report():
    """A tally with its extracts, a list of markers, and a list of repairs that is empty."""
    rows = tally()
    loss = rows[rows["Feature type"] == "Metal loss"]
    return {
        "Summary": pd.DataFrame({"Item": ["Tool"], "Value": ["MFL"]}),
        "Worst ten": loss.nlargest(10, "ERF"),
        "Sheet A": rows,
        "M.L.": loss.drop(columns=["Latitude", "Longitude"]),
        "Markers": rows[rows["Feature type"].str.startswith("AGM")][["Log distance [m]", "Feature type"]],
        "Repairs": pd.DataFrame(columns=["Start distance [m]", "End distance [m]", "Feature type"]),
    }

"""What a listing was found to hold, in words, before it is imported."""

from ...inspection.assessment.metal_loss import sized_depth
from ...inspection.reading.listing import Listing
from ...inspection.reading.mapping import FIELDS, METAL_LOSS, Mapping
from ...inspection.reading.vocabulary import stated_unit
from ...units import DISTANCE, UnitSystem

_KEPT = {
    "coordinates": ["latitude", "easting_m"],
    "elevation": ["elevation_m"],
    "markers": ["marker"],
    "seam type": ["seam_type"],
    "seam position": ["seam_clock_deg"],
    "dent depths": ["dent_depth_pct", "dent_depth_mm"],
    "field measurements": ["field_depth_pct", "field_length_mm"],
}


def what_it_holds(listing: Listing, system: UnitSystem) -> str:
    features, sentences = listing.features, []
    loss = features[["distance_m", "depth_pct", "field_depth_pct", "repaired"]][
        features["kind"].isin(METAL_LOSS)
    ]
    if len(loss):
        depths = sized_depth(loss)
        place = DISTANCE.unit(system).text(loss["distance_m"].iloc[depths.argmax()], 6)
        sentences.append(f"The deepest metal loss is {depths.max():.0f}% of the wall, at {place}.")
        sentences.append(f"Repaired: {loss['repaired'].sum():,}.")
    if kept := [name for name, columns in _KEPT.items() if features[columns].notna().any(axis=None)]:
        sentences.append(f"Also kept: {', '.join(kept)}.")
    return " ".join(sentences)


def columns_read(mapping: Mapping) -> str:
    """With each unit that is not the header's own."""
    units = {
        name: unit for name, unit in mapping.units.items() if unit != stated_unit(name, mapping.columns[name])
    }
    return "Columns read: " + " · ".join(
        f"{FIELDS[name].label} ← “{' '.join(header.split())[:40]}”"
        + (f" in {units[name]}" if name in units else "")
        for name, header in mapping.columns.items()
    )

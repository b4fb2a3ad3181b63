import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.inspection.reading.mapping import FIELDS, KINDS, Mapping
from core.inspection.reading.vocabulary import fields_for

HEADERS = {
    "distance": "Odometer (ft)|Abs. Distance, m|Chainage_km|LogDist|Wheel Count [ft]|ABSDISTANCE_M|KP|"
    "Distance from launcher (m)|Station|Position [m]|ODO|Distance from start (m)|Feature start distance (m)",
    "offset": "Dist. to U/S GW (ft)|Rel. dist [m]|US Weld Dist|Offset_m|Distance from upstream weld|DUW (m)|"
    "Up weld dist. [m]|Distance to previous girth weld (m)|Dist from weld (m)",
    "downstream_offset": "to d/s w. [ft]|DS Weld Distance (m)",
    "joint": "Joint No.|Weld #|GW Number|JointID|U/S Weld No|Jt|Upstream Girth Weld|Pipe No.|GWD",
    "joint_length": "J. len [ft]|Joint Length|Pipe length (m)|JL_m|Spool length, m",
    "depth": "Depth %|Peak Depth (%WT)|d/t|Wall loss (%)|ML Depth [mm]|MaxDepth_mm|d [%]|% WT|DEPTHPCT|"
    "Metal Loss (%)|Depth (mils)|Max. Depth (% NWT)|Corrosion depth, mm|Predicted depth (%)",
    "remaining_wall": "Remaining wall (mm)|RWT [mm]|Rem. thickness (in)|"
    "Min wall thickness (mm)|Remaining WT %",
    "length": "Length (mm)|Axial Length, in|L [mm]|Len_in|Feature Length|Axial extent (mm)|LENGTHMM",
    "width": "Width (mm)|W [mm]|Circ. Width (in)|Circumferential length (mm)|Circ. extent (mm)",
    "clock": "O'Clock|Orientation (hh:mm)|Clock Pos.|Circ. position (deg)|o clock|Angle_deg|Orient",
    "wall": "WT (mm)|t [in]|Nominal Wall Thickness|NWT|Wall Thk, in|WALLTHICKNESS|t_nom (mm)|Ref. t (mm)",
    "side": "ID/OD|Int/Ext|Surface|Surface location|Internal|Wall side|I/E",
    "smys": "SMYS (psi)|Grade|Pipe grade|Yield strength (MPa)|Specified minimum yield strength (ksi)",
    "diameter": "OD (in)|Outside diameter (mm)|Pipe Diameter (O.D.) [in.]",
    "maop": "MAOP (psig)|MOP [bar]|Max. allowable operating pressure (kPa)",
    "depth_tolerance": "Depth Tolerance (%)|Depth tol. ±%|Depth accuracy [mm]",
    "length_tolerance": "Length Tolerance [in]",
    "kind": "Event|Feature Type|Anomaly type|Identification|Type|EventDescription",
    "comment": "Comments|Remarks|Notes",
    "run": "Run|Inspection Year|ILI date|Survey",
    "dent_depth": "Dent Depth [%]|Depth (% OD)|Depth (dent) [mm]|ID Reduction [%]",
    "field_depth": "Field depth (%)|Depth Measured (%)|NDE max depth [mm]|Depth (field) [in]",
    "seam_clock": "Seam Position [hh:mm]|Seam orientation|Long. weld position (deg)",
    "seam_type": "Seam type|Pipe Type",
    "latitude": "Latitude|GPS Lat|Lat [deg]|Широта|纬度",
    "longitude": "Longitude (WGS84)|Long|LON|Долгота|Longitudine",
    "easting": "Easting, m|UTM X [m]|X",
    "elevation": "Elevation (m)|Height [ft]|Altitude|高程(m)",
    None: "Depth + Tolerance [%]|Depth with tolerance (%)|Depth of cover (m)|Distance to marker (m)|Dist. to AGM|"
    "Distance To Seam Weld [in]|Effective length (mm)|Average depth (%)|Repair required|"
    "Width Tolerance [in]|Design pressure (psi)|Anomalies per Joint|Dimension class|Year installed|"
    "Burst pressure (psi)|Feature ID|Previous depth (%)|Distance to receiver (m)",
}


def best_field(header):
    scores = fields_for(header)
    return max(scores, key=scores.get, default=None)


@pytest.mark.parametrize("field", HEADERS)
def test_headers_are_known_by_their_words(field):
    assert {h: best_field(h) for h in HEADERS[field].split("|") if best_field(h) != field} == {}


@given(
    st.builds(
        Mapping,
        sheet=st.none() | st.text(),
        header_row=st.none() | st.integers(1, 99),
        columns=st.dictionaries(st.sampled_from(list(FIELDS)), st.text()),
        units=st.sampled_from([{name: unit} for name, field in FIELDS.items() for unit in field.units]),
        kinds=st.dictionaries(st.text(), st.sampled_from(KINDS)),
        remarks=st.dictionaries(st.text(), st.booleans()),
        decimal=st.sampled_from([None, ".", ","]),
    )
)
def test_a_mapping_survives_saving(mapping):
    assert Mapping.from_toml(mapping.to_toml()) == mapping


def test_a_mapping_as_a_person_types_it():
    mapping = Mapping.from_toml('\ufeffsheet = 2022\n[units]\nwall = "Inches"\nclock = "hhmm"')
    assert (mapping.sheet, mapping.units) == ("2022", {"wall": "in", "clock": "hhmm"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shet = 'a'", "Did you mean 'sheet'"),
        ("[columns]\ndept = 'a'", "Did you mean 'depth'"),
        ("[units]\ndepth = 'psi'", "not a unit for depth"),
        ("[kinds]\nK = 'corosion'", "Did you mean 'corrosion'"),
        ("header_row = 0", "whole number"),
        ("[remarks]\nDug = 'yes'", "true .repaired. or false"),
        ("columns = 3", "table"),
        ("decimal = ';'", "decimal mark"),
        ("encoding = 'x'", "Unknown encoding"),
        ("= 1", "not valid TOML"),
    ],
)
def test_a_wrong_mapping_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        Mapping.from_toml(text)

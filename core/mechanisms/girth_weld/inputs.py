"""The inputs of a girth weld case."""

from dataclasses import replace

from ...cases import METHOD, SEED, TARGET, Choice, Flag, Input, Number, Table, Variable, years_input
from ...cases.inputs import uncertain
from ...cases.mechanism import METHOD_LABELS
from ...probability import COPULAS
from ...probability.copulas import STRONGEST_TAU
from ...strength.crack_growth import ENVIRONMENTS
from ...strength.sn_curves import WELD_CLASSES
from ...units import J_INTEGRAL, SIZE, STRESS
from ..pipe_inputs import DIAMETER, OPERATING_PRESSURE, TENSILE_STRENGTH, WALL, YIELD_STRENGTH

MOST_TESTS = 1000
DATA_TABLES = ("tensile_tests", "jr_tests", "scanned_depths")

_COUNTS = {"flaw_source": ("counts",)}
_MISALIGNED = {"concentration": ("misalignment",)}
_IMPERFECT = {"scan": ("imperfect",)}
_YIELD = Number("yield_strength", "Yield strength", STRESS, bounds=YIELD_STRENGTH.bounds)
_TENSILE = Number("tensile_strength", "Tensile strength", STRESS, bounds=TENSILE_STRENGTH.bounds)
_M = Number("m", "m", J_INTEGRAL, bounds=(1, 1e5))
_E = Number("e", "e", bounds=(0.05, 1))
_RANGE = Number("stress_range", "Stress range", STRESS, positive=True, bounds=(0, 1e5))


def _count(name: str, label: str, default: int, least: int) -> Number:
    return Number(name, label, default=default, integer=True, bounds=(least, 1e9), when=_COUNTS, assumed=True)


_LINE: tuple[Input, ...] = (
    replace(
        TARGET, label="Target for the line", headline=True, slider=(1e-7, 1e-2),
        help="The greatest acceptable probability that any weld of the line fails during reeling.",
    ),
    Number("welds", "Welds in the line", integer=True, bounds=(1, 1e8), help="They are a series system."),
    Choice(
        "flaw_source", "Chance of a flaw", {"given": "Given", "counts": "From scan counts"}, default="given",
        help="From counts, it is the share of welds that are flawed times the share of flaws on the outer surface.",
    ),
    Number(
        "flaw_probability", "P(flaw) per weld", default=0.0039, bounds=(1e-9, 1), slider=(1e-4, 1),
        logarithmic=True, headline=True, when={"flaw_source": ("given",)},
        help="The probability that a weld has an outer surface flaw, before any repair.",
    ),
    _count("welds_scanned", "Welds scanned", 2405, 1),
    _count("welds_flawed", "Welds with a flaw", 1285, 1),
    _count("flaws_found", "Flaws found", 2730, 1),
    _count("outer_flaws", "Flaws on the outer surface", 20, 0),
    Number(
        "applied_criterion", "Criterion applied", SIZE, optional=True, positive=True, bounds=(0, 2500),
        help="The depth above which flaws are really cut out. If it is not given, the criterion found applies.",
    ),
    Number(
        "repair_cost", "Cost of a repair", default=50_000, bounds=(0, 1e10), assumed=True,
        help="Cutting out and welding again, with the time lost, in your own currency.",
    ),
    Choice(
        "scan", "Scan", {"perfect": "Finds and sizes every flaw", "imperfect": "Has errors"}, default="perfect",
        help="With errors, some flaws deeper than the criterion stay in.",
    ),
    Number(
        "sizing_sd", "Sizing error, sd", SIZE, default=0.3, bounds=(0, 20), when=_IMPERFECT, assumed=True,
        help="The error in a reported depth is normal.",
    ),
    Number(
        "sizing_bias", "Sizing bias", SIZE, default=0.0, bounds=(-10, 10), when=_IMPERFECT, assumed=True,
        help="The mean of the reported less the true depth.",
    ),
    Number(
        "detection_depth", "Depth found 9 times in 10", SIZE, default=1.0, bounds=(0, 50), when=_IMPERFECT,
        assumed=True, help="Each further such depth makes a miss ten times rarer. At 0, nothing is missed.",
    ),
)  # fmt: skip

REELING: tuple[Input, ...] = (
    DIAMETER,
    WALL,
    Variable(
        "flaw_length", "Flaw length", SIZE, bounds=(1, 8000), slider=(5, 150), headline=True,
        help="2c, round the pipe. It stays fixed during tearing.",
    ),
    Variable("reel_diameter", "Reel diameter", SIZE, bounds=(100, 1e7), help="Of the hub, under the first layer."),
    Variable("coating", "Coating thickness", SIZE, default=0.0, bounds=(0, 500)),
    YIELD_STRENGTH,
    replace(TENSILE_STRENGTH, help="The stress at the uniform strain. It is taken as given, with no conversion."),
    Choice(
        "copula", "Copula of the two strengths", {"independent": "None", **COPULAS}, default="independent",
        help="How yield and tensile strength depend on each other. Clayton ties their low values most closely.",
    ),
    Number(
        "kendall_tau", "Kendall's τ of the strengths", default=0.57, bounds=(-STRONGEST_TAU, STRONGEST_TAU),
        when={"copula": tuple(COPULAS)}, assumed=True, help="Clayton's θ is 2τ/(1 − τ), and Gumbel's 1/(1 − τ).",
    ),
    Number(
        "copula_dof", "Degrees of freedom of the copula", default=4.0, bounds=(1, 1000),
        when={"copula": ("student-t",)}, assumed=True,
    ),
    Variable("elastic_modulus", "Elastic modulus", STRESS, default=210_000.0, bounds=(5e4, 4e5)),
    Variable("poisson_ratio", "Poisson's ratio", default=0.3, bounds=(0, 0.5)),
    Variable(
        "luders_strain", "Lüders strain", default=0.015, bounds=(0, 0.1), assumed=True,
        help="Where the yield plateau ends, as a fraction. Give 0 for a steel with no plateau.",
    ),
    Variable(
        "uniform_strain", "Uniform strain", default=0.05, bounds=(0.01, 0.5), assumed=True,
        help="The strain at the tensile strength, as a fraction.",
    ),
    Variable(
        "jr_coefficient", "J-R coefficient, m", J_INTEGRAL, bounds=_M.bounds, slider=(300, 3000), headline=True,
        help="In J = m Δa^e, with Δa in mm: the toughness after 1 mm of tearing.",
    ),
    Table(
        "jr_exponents", "J-R exponent, e", (_M, _E), increasing=True, most_rows=20,
        help="e is linear in m between these rows, and constant beyond them. One row makes it a constant.",
    ),
    Choice(
        "concentration", "Stress concentration", {"given": "Given", "misalignment": "From misalignment"},
        default="given", help="The formula for misalignment is unconfirmed.",
    ),
    Variable(
        "scf", "SCF", default=1.1, bounds=(1, 10), slider=(1, 1.6), headline=True, assumed=True,
        when={"concentration": ("given",)}, help="The elastic stress concentration factor at the weld.",
    ),
    Variable(
        "misalignment", "Misalignment", SIZE, default=0.5, bounds=(0, 50), slider=(0, 3), headline=True,
        assumed=True, when=_MISALIGNED, help="The offset between the two walls.",
    ),
    Variable("cap_width", "Cap width", SIZE, default=12.0, bounds=(0, 500), assumed=True, when=_MISALIGNED),
    Choice(
        "assessment_curve", "Assessment curve",
        {"option-2": "Option 2: from the stress-strain curve", "option-1": "Option 1: generic", "table": "A table"},
        default="option-2",
    ),
    Table(
        "curve_points", "Points of the assessment curve",
        (Number("lr", "Lr", bounds=(0, 5)), Number("kr", "Kr", bounds=(0, 2))), increasing=True, most_rows=200,
        default=[[0, 1], [0.8, 0.8], [1, 0.55], [1.1, 0.2]], assumed=True, when={"assessment_curve": ("table",)},
        help="From finite elements, say. It is 0 beyond its last point.",
    ),
    Choice("interaction", "Residual stress interacts by", {"v": "V", "rho": "ρ"}, default="v"),
    Flag(
        "residual_relaxes", "Residual stress relaxes", default=False,
        help="From σy to σy (1.4 − σref/σflow), kept between 0.4 σy and σy.",
    ),
    Number("tearing_limit", "Tearing allowed in a bend", SIZE, default=0.5, bounds=(0.01, 5)),
    Number(
        "bends", "Bends", default=1, integer=True, bounds=(1, 6),
        help="Those that put the flaw in tension. From the second on, the steel has no plateau.",
    ),
    Number("total_tearing_limit", "Tearing allowed in all", SIZE, default=1.0, bounds=(0.01, 10)),
    Number(
        "later_bend_diameter", "Diameter of the later bends", SIZE, optional=True, bounds=(100, 1e7),
        help="Such as the aligner's. If it is not given, they are as tight as the reel.",
    ),
)  # fmt: skip

FLAW_DEPTH = Variable(
    "flaw_depth", "Flaw depth", SIZE, positive=True, bounds=(0, 500), assumed=True,
    default={"distribution": "gev", "location": 1.5, "scale": 0.6, "shape": 0.1},
    help="The true depth of an outer surface flaw as welded, before any repair.",
)  # fmt: skip

_TESTS: tuple[Input, ...] = (
    Number(
        "tensile_test_count", "Number of tensile tests", default=30, integer=True, bounds=(3, 1e7), assumed=True,
        help="It sets Z in the deterministic yield strength, mean + Z · sd.",
    ),
    Number(
        "tested_yield_mean", "Tested yield strength, mean", STRESS, optional=True, bounds=YIELD_STRENGTH.bounds,
        help="For the deterministic case. If it is not given, the distribution's.",
    ),
    Number(
        "tested_yield_sd", "Tested yield strength, sd", STRESS, optional=True, bounds=(0, 200),
        help="For the deterministic case. If it is not given, the distribution's.",
    ),
    Number(
        "highest_yield_ratio", "Highest measured yield/tensile", optional=True, bounds=(0.3, 1),
        help="For the deterministic case. If it is not given, the highest to be expected among the tests.",
    ),
    Number(
        "lowest_jr_coefficient", "m of the lowest J-R curve", J_INTEGRAL, optional=True, bounds=_M.bounds,
        help="For the deterministic case. If it is not given, the lower end of m, or else its 2.3% fractile.",
    ),
    Table("tensile_tests", "Tensile tests", (_YIELD, _TENSILE), optional=True, most_rows=MOST_TESTS),
    Table("jr_tests", "J-R curves", (_M, _E), optional=True, most_rows=MOST_TESTS),
    Table(
        "scanned_depths", "Scanned flaw depths",
        (Number("depth", "Depth", SIZE, positive=True, bounds=(0, 500)),
         Number("count", "Count", integer=True, bounds=(1, 1e5))),
        optional=True, most_rows=MOST_TESTS,
    ),
)  # fmt: skip

_SERVICE: tuple[Input, ...] = (
    years_input(25),
    replace(TARGET, name="annual_target", help="For the failure of any weld of the line in a year of service."),
    Choice("environment", "Environment", ENVIRONMENTS, default="air", assumed=True, help="At the flaw."),
    Table(
        "installation_cycles", "Cycles during laying", (_RANGE, Number("cycles", "Cycles", bounds=(0, 1e10))),
        optional=True, most_rows=30, help="Axial stress ranges after reeling and before service.",
    ),
    Table(
        "service_cycles", "Cycles in service", (_RANGE, Number("cycles", "Cycles a year", bounds=(0, 1e10))),
        optional=True, most_rows=30, help="Axial stress ranges from spans, waves and temperature.",
    ),
    Number(
        "shutdowns", "Shutdowns a year", default=3.0, bounds=(0, 1e5), assumed=True,
        help="Each is a cycle from no pressure to the full one, of p D/(4t).",
    ),
    replace(OPERATING_PRESSURE, default=20.0, assumed=True, headline=False),
    Variable(
        "service_stress", "Highest axial stress besides pressure", STRESS, default=150.0, bounds=(0, 1e5),
        assumed=True, help="From bending and temperature. The last fracture check adds p D/(4t) to it.",
    ),
    Variable(
        "stress_factor", "Factor on stress ranges", default=uncertain("lognormal", 1.0, 0.15), positive=True,
        bounds=(0, 20), assumed=True, help="Doubt about the cyclic loads.",
    ),
    Variable(
        "growth_scatter", "Growth constants, in sd above the median", bounds=(-6, 6), assumed=True,
        default={"distribution": "normal", "mean": 0.0, "sd": 1.0}, help="It moves both stages of the law.",
    ),
    Number(
        "life_scatter", "Model error of life, sd of ln", default=0.3, bounds=(0.1, 2), assumed=True,
        help="For the order of the loads, which a sum of cycles leaves out. Its median is 1.",
    ),
    Number(
        "service_ctod", "CTOD in service", SIZE, optional=True, bounds=(0.001, 10),
        help="The toughness of the last fracture check. If it is not given, J after 0.2 mm of tearing.",
    ),
    Number(
        "life_safety_factor", "Safety factor on life", default=5.0, bounds=(1, 100),
        help="For the acceptance table. Probabilities never use it.",
    ),
    Choice(
        "weld_class", "S-N curve", {name: name for name in WELD_CLASSES}, default="F1", assumed=True,
        help="Only the matched safety factor uses it.",
    ),
    Number("sn_safety_factor", "Safety factor of the S-N design", default=10.0, bounds=(1, 100)),
)  # fmt: skip

_SOLVER: tuple[Input, ...] = (
    replace(METHOD, options={name: METHOD_LABELS[name] for name in ("auto", "importance", "monte-carlo")}),
    Number("samples", "Samples", default=30_000, integer=True, bounds=(500, 500_000), help="For each model."),
    SEED,
)
INPUTS = (*_LINE, *REELING, FLAW_DEPTH, *_TESTS, *_SERVICE, *_SOLVER)

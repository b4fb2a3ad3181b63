"""The assumptions under which a listing's features are assessed."""

from ...cases import Case, Choice, Declaration, Flag, Number, Variable
from ...cases.inputs import uncertain
from ...mechanisms.corrosion.metal_loss import BURST_MODEL, LEAK_DEPTH
from ...mechanisms.cracking.crack_parts import TOUGHNESS
from ...probability import Distribution, distribution
from ...strength.burst import BURST_MODELS, DESIGN_FACTOR, SHAPE_ERROR
from ...strength.crack_models import CRACK_MODELS
from ...units import PER_KM, PERCENT_OF_WALL, RATE, SIZE, STRESS
from .interaction import INTERACTION_RULES, NO_INTERACTION

TOLERANCE_IN_SD = 1.2816
"""Vendors state tolerances at 80% confidence, which is this many standard deviations."""
DEPTH_BIASES = (0.3, 3.0)
OUR_PRESSURE, VENDORS_PRESSURE = "ours", "vendor"
RULE_PRESSURE = Choice(
    "rule_pressure", "Burst pressure for ERF and the rules",
    {OUR_PRESSURE: "The burst model's", VENDORS_PRESSURE: "The vendor's effective-area pressure"},
    default=OUR_PRESSURE, help="A cluster, or a row with no pressure from the vendor, takes the burst model's.",
)  # fmt: skip

CRACK_INPUTS = (
    Choice(
        "crack_model", "Crack model", CRACK_MODELS, default="corlas",
        help="The rules go by it; all three are shown. Only CorLAS is checked against published figures.",
    ),
    Flag("rectangular_cracks", "Cracks are at full depth for their whole length", default=False),
    Choice(
        "crack_tool", "Crack tool",
        {"ultrasonic": "Ultrasonic: ±1 mm (0.04 in)", "emat": "EMAT: ±15 or 20% of wall",
         "mfl": "Circumferential MFL: ±25%"},
        default="ultrasonic", assumed=True, help="Its depth tolerance, for rows that give none. These are unconfirmed.",
    ),
    Flag(
        "crack_incidents", "Cracks have caused a reportable incident", default=False,
        help="Where a segment has no toughness, 49 CFR 192.712(e)(2) then allows 5 and 1 ft·lb, not 13 and 4.",
    ),
    Choice(
        "toughness_from", "Fracture toughness from Charpy energy",
        {"bs-7910": "BS 7910 Annex J", "upper-shelf": "Rolfe, Novak and Barsom (upper shelf)"}, default="bs-7910",
        help="For the assessment diagram, girth cracks, and gouges in dents.",
    ),
    Number(
        "fracture_toughness", "Measured fracture toughness", TOUGHNESS.quantity, optional=True, bounds=(5, 1000),
        help="If given, it takes the place of that conversion.",
    ),
    Number(
        "axial_stress", "Axial stress besides pressure", STRESS, default=0.0, bounds=(0, 1000), assumed=True,
        help="From ground movement, bending or temperature. It usually governs a girth crack, and no listing gives it.",
    ),
    Variable(
        "crack_error", "Crack model error", optional=True, bounds=(0.05, 10),
        help="Test ÷ prediction. If not given: lognormal, with mean 0.96 and CoV 0.23 for CorLAS (unconfirmed), and "
        "1.10 and 0.12 for Ln-Sec.",
    ),
)  # fmt: skip
RULE_SWITCHES = (
    Flag(
        "add_tolerance", "Add the tool's tolerance before the rules", default=False,
        help="49 CFR 192.712(e)(1) asks an analysis to allow for it. Off, the rules go by the sizes reported.",
    ),
    Flag(
        "as_issued", "2022 gas rule as issued", default=False,
        help="Adds the two immediate conditions that a court vacated in August 2024.",
    ),
    Flag(
        "confirmatory", "Confirmatory assessments every 7 years", default=False,
        help="In a gas HCA they allow 10 to 20 years between full assessments (49 CFR 192.939).",
    ),
)  # fmt: skip


class AssessmentSettings(Declaration):
    name = "assessment"
    label = "Assessment of inspected features"
    takes_correlations = False
    inputs = (
        BURST_MODEL,
        Choice(
            "interaction", "Interaction rule",
            {NO_INTERACTION: "None: single features"} | {name: rule.label for name, rule in INTERACTION_RULES.items()},
            default=NO_INTERACTION,
            help="Neighbours whose gaps along and around the pipe are both within the rule are assessed as one "
            "cluster. The three rules other than DNV's are unconfirmed.",
        ),
        RULE_PRESSURE,
        Number(
            "design_factor", "Design factor", default=DESIGN_FACTOR, bounds=(0.1, 1),
            help="Safe pressure is this times burst pressure. Any value but 0.72 is used on every segment.",
        ),
        Flag(
            "factor_by_class", "Design factor follows the location class", default=True,
            help="For gas: 0.72, 0.60, 0.50 and 0.40 in classes 1 to 4 (49 CFR 192.111), unless you set another above.",
        ),
        Number("depth_bias", "Depth bias", default=1.0, bounds=DEPTH_BIASES, help="True ÷ reported depth."),
        Number(
            "depth_tolerance", "Depth tolerance", PERCENT_OF_WALL, default=10.0, bounds=(0, 100),
            help="± at 80% confidence, for rows that give none.",
        ),
        Number("length_bias", "Length bias", default=1.0, bounds=(0.3, 3), help="True ÷ reported length."),
        Number(
            "length_tolerance", "Length tolerance", SIZE, default=12.0, bounds=(0, 500),
            help="± at 80% confidence, for rows that give none.",
        ),
        Flag(
            "depth_population", "Read depths against the whole line", default=True,
            help="Among many readings, the deepest are mostly over-calls. Off, a true depth is as reported ± the "
            "tolerance, and the rate is the one below. Measured growth always reads them against the line.",
        ),
        Flag(
            "flat_bottomed", "Flat-bottomed grooves", default=False,
            help="Every feature is at its full depth for its whole length. Real corrosion loses about half that area.",
        ),
        Number(
            "recoat_rate", "Growth under a recoat ÷ before it", default=0.1, bounds=(0, 1), assumed=True,
            help="For external corrosion. A recoat restores no strength.",
        ),
        LEAK_DEPTH,
        Flag(
            "allow_for_missed", "Allow for missed features", default=True,
            help="On a segment, each feature also stands for the like of it that the tool is likely to have missed.",
        ),
        Number(
            "unseen_per_km", "Features under the reporting threshold", PER_KM, default=1.0, bounds=(0, 1e4),
            assumed=True, help="Taken as 10% deep and 50 mm long, on each side of the wall that was inspected.",
        ),
        Variable(
            "depth_rate", "Depth growth", RATE, default=uncertain("lognormal", 0.15, 0.5), bounds=(0, 50),
            assumed=True, help="Of corrosion. Manufacturing features do not grow.",
        ),
        Variable(
            "model_error", "Model error", optional=True, bounds=(0.05, 10),
            help="Burst test ÷ the burst model's prediction. If given, it takes the place of the capacity by shape.",
        ),
        Variable("wall_ratio", "Wall ÷ nominal", default=uncertain("normal", 1.0, 0.015), bounds=(0.5, 2)),
        Variable("yield_ratio", "Yield ÷ SMYS", default=uncertain("lognormal", 1.08, 0.04), bounds=(0.5, 2)),
        Variable("tensile_ratio", "Tensile ÷ SMTS", default=uncertain("normal", 1.09, 0.03), bounds=(0.5, 2)),
        Variable(
            "pressure_ratio", "Annual maximum pressure ÷ MAOP", default=uncertain("gumbel", 1.05, 0.03),
            bounds=(0.01, 3),
        ),
        *CRACK_INPUTS,
        *RULE_SWITCHES,
    )  # fmt: skip


ASSESSMENT = AssessmentSettings()


def model_error(settings: Case) -> Distribution:
    if "model_error" in settings.variables:
        return settings.distribution("model_error")
    family, mean, cov = BURST_MODELS[settings["burst_model"]].error
    return distribution(family, mean=mean, cov=cov)


def goes_by_shape(settings: Case) -> bool:
    return "model_error" not in settings.variables


def capacity_error(settings: Case) -> Distribution:
    """What multiplies the capacity in a failure curve."""
    family, mean, cov = SHAPE_ERROR
    return distribution(family, mean=mean, cov=cov) if goes_by_shape(settings) else model_error(settings)


ASSUMED_RATE = ASSESSMENT.case().distribution("depth_rate")


def has_default_rate(settings: Case) -> bool:
    return bool(settings.variables["depth_rate"] == ASSESSMENT.input("depth_rate").default)

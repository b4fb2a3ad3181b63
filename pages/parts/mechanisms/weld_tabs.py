"""The tabs of the girth weld page."""

import math
from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from core.cases import Case
from core.errors import InputError
from core.files.tables.weld_tests import J_INTEGRAL
from core.mechanisms.girth_weld import GIRTH_WELD, studies, whole_life
from core.mechanisms.girth_weld.criterion import model_one, model_two
from core.mechanisms.girth_weld.deterministic import deterministic, worst_case
from core.mechanisms.girth_weld.line import allowed_per_weld
from core.reliability import repeated
from core.reporting import wording
from core.reporting.mechanisms import curves
from core.reporting.mechanisms.cases import curve_table
from core.reporting.mechanisms.fatigue import years_text
from core.reporting.mechanisms.girth_welds import criterion
from core.reporting.mechanisms.girth_welds import studies as study_figures
from core.reporting.mechanisms.girth_welds import whole_life as life_figures
from core.store import settings
from core.units import SIZE, STRESS

from ..cases.case_page import CasePage
from ..shell import layout, stored

Found = TypeVar("Found")


def _studied(case: Case, study: Callable[[Case, Callable[[float], None]], Found], text: str) -> Found:
    """Long work with its progress. The last result of each study is kept for as long as the case stays."""
    key = f"girth_weld.{study.__name__}"
    if st.session_state.get(key, (None,))[0] != case:
        with layout.progress(text) as advance:
            advance(0.0)
            st.session_state[key] = case, study(case, advance)
    found: Found = st.session_state[key][1]
    return found


def _flaw_depth(case: Case) -> float:
    """The flaw that a tab follows: the deterministic MAIF, unless the user or the link names another."""
    system = layout.system()
    unit, usual = SIZE.unit(system), deterministic(case).depth or case.mean("flaw_depth")
    shown = st.number_input(
        unit.title("Depth of the flaw to follow"), 0.001, 500.0, None, 0.01 if system == "US" else 0.1, "%g",
        key=f"weld_flaw_{unit.label}", bind="query-params", placeholder=f"{unit.show(usual):.4g}", width=260,
    )  # fmt: skip
    return usual if shown is None else float(unit.store(shown))


def _flaw_in_range(case: Case) -> float:
    depth = _flaw_depth(case)
    if not whole_life.in_range(case, depth):
        raise InputError("This flaw is past the solution's range: 0.8 of the wall, or its own length.")
    return depth


def diagram(page: CasePage) -> None:
    case, system = page.case, layout.system()
    depth, x, stress = _flaw_in_range(case), worst_case(case), STRESS.unit(system)
    layout.side_by_side(*(study_figures.diagram(case, depth, system, close_up) for close_up in (False, True)))
    layout.caption(
        f"This flaw is {'stable' if depth <= deterministic(case).depth else 'not stable'} in the deterministic case: "
        f"yield strength {stress.text(x['yield_strength'][0])}, "
        f"tensile strength {stress.text(x['tensile_strength'][0])}, "
        f"m {J_INTEGRAL.unit(system).text(x['jr_coefficient'][0])}. Tearing makes the weld tougher, and the flaw is "
        "stable if its path meets the curve by the tearing limit, at the marker. The second chart is a close-up."
    )


def ratios(page: CasePage) -> None:
    case = page.case
    depth = _flaw_in_range(case)
    st.caption(
        "How Kr and Lr move with each input, at the first bend's tearing limit. Click a faint name to add it."
    )
    layout.side_by_side(*study_figures.ratios_against_inputs(case, depth))


def distributions(page: CasePage) -> None:
    case, system, model = page.case, layout.system(), model_one(page.case)
    mean, sd = (
        criterion.depth_text(float(value), system) for value in (model.maifs.mean(), model.maifs.std())
    )
    st.write(f"The MAIF has a mean of **{mean}** and an sd of **{sd}**. {model.reason}")
    layout.side_by_side(
        *(criterion.distributions(case, system, logarithmic) for logarithmic in (False, True))
    )
    if model.fits:
        layout.short_table(criterion.fits_table(case, system), "maif-fits")
        st.caption(
            "BIC judges the bulk of the sample. The criterion lies in its tail, which direct sampling samples instead."
        )


def acceptance(page: CasePage) -> None:
    case, system = page.case, layout.system()
    page.editor.row("bends", "scan", "years", "life_safety_factor")
    rows = _studied(case, whole_life.acceptance_table, "Solving for each length of flaw")
    frame = life_figures.acceptance_frame(rows, system)
    layout.short_table(frame, "acceptance-table")
    st.caption(
        "For outer surface flaws, in depths as the scan reports them. Cut out a flaw that is deeper than its row "
        "allows, or longer than the last row. Each row meets the target even if every flaw is that long."
    )
    layout.chart(life_figures.acceptance_chart(rows, system))


def repairs(page: CasePage) -> None:
    case, system = page.case, layout.system()
    page.editor.row("repair_cost", "applied_criterion", "flaw_source", "welds")
    if case["flaw_source"] == "counts":
        page.editor.row("welds_scanned", "welds_flawed", "flaws_found", "outer_flaws")
    if (saved := criterion.repairs_saved(case)) is not None:
        cost = wording.money(abs(saved) * case["repair_cost"], stored.read(settings.criteria)["currency"])
        st.write(
            f"Against the deterministic criterion, direct sampling {'adds' if saved < 0 else 'saves'} "
            f"**{abs(saved):,.2f}** "
            f"expected repairs, which cost **{layout.plain(cost)}**."
        )
    layout.chart(criterion.repairs(case, system))
    layout.table(criterion.repairs_table(case, system), "repairs", {"Cost of repairs": "localized"})


def flaw_life(page: CasePage) -> None:
    case, system = page.case, layout.system()
    page.editor.row("bends", "environment", "years", "life_safety_factor")
    depth = _flaw_depth(case)
    flaw, needed = whole_life.flaw_life(case, depth), case["life_safety_factor"] * case["years"]
    if not flaw.survives_reeling:
        layout.error("In the deterministic case this flaw does not survive reeling. Follow a shallower one.")
        return
    st.write(
        f"Life until the last fracture check fails: **{years_text(flaw.life)}**. With its safety factor the design "
        f"needs {needed:,.0f} years, so this flaw **{'passes' if flaw.life >= needed else 'fails'}**."
    )
    left, right = st.columns([1, 1.4], gap="medium")
    with left:
        layout.short_table(life_figures.stages(case, depth, flaw, system), "flaw-life")
        st.caption("A design check: worst-case steel, and growth two standard deviations above the median.")
    with right:
        layout.chart(life_figures.growth(flaw, system))
    st.markdown("**The safety factor on life that matches an S-N design**")
    page.editor.row("weld_class", "sn_safety_factor")
    with st.spinner("Matching the two reliabilities"):
        matched = whole_life.matched_factor(case, depth)
    layout.figures(
        ("Matched safety factor", f"{matched.factor:.3g}", "95%: {:.3g} to {:.3g}.".format(*matched.interval)),
        ("Cumulative Pf by S-N", wording.probability(matched.sn_failure.pf),
         f"Per weld, after 1/{case['sn_safety_factor']:g} of its design life of {years_text(matched.sn_design_life)}."),
        ("Design life by crack growth", years_text(matched.design_life), "From this depth, under service loads alone."),
        ("Life at the same Pf", years_text(matched.matched_life), "The design life over the matched factor."),
    )  # fmt: skip
    st.caption(
        "It takes the flaw as certain to be there, and depends strongly on the assumed doubt about the loads."
    )


def in_service(page: CasePage) -> None:
    case, applied = page.case, model_two(page.case).applied
    page.editor.row("applied_criterion", "environment", "years", "annual_target")
    curve, allowed = GIRTH_WELD.curve(case), allowed_per_weld(case, "annual_target")
    line = [
        wording.probability(float(repeated(values[-1], case["welds"])), curve.is_upper_bound[-1])
        for values in (curve.pf, curve.annual)
    ]
    layout.caption(
        wording.verdict(curve, allowed, "weld")[1] + " That is one weld's share of the line's annual target."
    )
    layout.figures(
        (
            "Criterion applied",
            "no repairs" if math.isinf(applied) else criterion.depth_text(applied, layout.system()),
        ),
        (f"Cumulative Pf of the line, {case['years']} years", line[0]),
        (f"Annual Pf of the line, year {case['years']}", line[1]),
    )
    layout.warnings(curve.warnings)
    layout.chart(curves.failure_curve(curve, allowed, "weld"))
    layout.caption(
        f"{wording.method_text(curve.method, curve.worst_cov)}. Fatigue and fracture of the flaws left in, with no "
        "safety factor. “Save to a segment” puts this curve in the risk matrix and the fault tree: give the number "
        "of welds there (joints of 12.2 m, or 40 ft, make 82 a km, or 132 a mile). "
        "Failure during reeling is shown apart, as installation risk."
    )
    layout.table(curve_table(curve), "service-curve", height=220)


def tornado(page: CasePage) -> None:
    case, system = page.case, layout.system()
    swings = _studied(case, studies.tornado, "Solving with each input held low and high")
    if model_two(case).criterion.depth is not None:
        layout.chart(study_figures.tornado(case, swings, system))
    st.caption(
        "Low and high are the 10th and 90th percentiles, or ±10% for a constant. Fixing an input takes away its "
        "scatter and its tie to the others, so both bars can fall on one side. Pf is at the case's own criterion."
    )
    layout.short_table(study_figures.tornado_table(case, swings, system), "tornado")


def choices(page: CasePage) -> None:
    rows = _studied(page.case, studies.compare_choices, "Solving with each copula and family")
    layout.chart(study_figures.choices(rows, layout.system()))
    st.caption(
        "Each row changes one choice. Copulas keep Kendall's τ, and families the mean and sd; a uniform m spans "
        "its ends. A few dozen tests can seldom tell these apart, so their spread is doubt about the criterion."
    )
    layout.table(study_figures.compared_table(rows, "Choice", layout.system()), "choices")


def sample_size(page: CasePage) -> None:
    by_size = _studied(page.case, studies.convergence, "Solving with each size of sample")
    layout.chart(study_figures.settling(by_size, layout.system()))
    st.caption(
        "The bars are the directly sampled 95% interval. More samples do not mend a fit whose tail has the wrong shape."
    )
    layout.table(
        study_figures.compared_table(list(by_size.values()), "Samples", layout.system()), "sample-size"
    )

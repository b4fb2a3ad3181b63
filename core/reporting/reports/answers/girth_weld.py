"""The report of a girth weld case."""

from ....cases import Case
from ....mechanisms.girth_weld import GIRTH_WELD, whole_life
from ....mechanisms.girth_weld.criterion import model_two
from ....mechanisms.girth_weld.deterministic import deterministic
from ....mechanisms.girth_weld.line import allowed_per_weld
from ....reliability import Curve
from ....units import UnitSystem
from ... import wording
from ...mechanisms import curves
from ...mechanisms.girth_welds import criterion
from ...mechanisms.girth_welds import whole_life as weld_life
from ..document import Chart, Section, Table
from .parts import Answer, View


def answer(case: Case, view: View) -> Answer:
    model, worst, system = model_two(case), deterministic(case), view.system
    repairs, in_service = criterion.repairs_table(case, system).fillna({"Basis": ""}), GIRTH_WELD.curve(case)
    return Answer(
        criterion.verdict(case, system),
        [
            ("NDT criterion", criterion.criterion_text(model.criterion, system), "Direct sampling."),
            ("Deterministic", criterion.depth_text(worst.maif, system), "The MAIF with worst-case inputs."),
        ],
        [
            Chart(criterion.failure_against_criterion(case, system)),
            Chart(criterion.distributions(case, system)),
            Table(criterion.fits_table(case, system), "Criteria by model"),
            Table(repairs[repairs["Basis"] != ""], "Repairs"),
        ],
        criterion.precision_text(case, system),
        [*([f"Deterministic case: {worst.reason}"] if worst.reason else []), *model.warnings,
         *GIRTH_WELD.warnings(case), *in_service.warnings],
        [_acceptance(case, system), _in_service(case, in_service)],
    )  # fmt: skip


def _acceptance(case: Case, system: UnitSystem) -> Section:
    rows = whole_life.acceptance_table(case)
    use = (
        "For outer surface flaws, in depths as the scan reports them. Cut out a flaw that is deeper than its row "
        "allows, or longer than the last row. Each row meets the target even if every flaw is that long."
    )
    table, chart = weld_life.acceptance_frame(rows, system), weld_life.acceptance_chart(rows, system)
    return Section("Acceptance table", [use, Table(table), Chart(chart)])


def _in_service(case: Case, curve: Curve) -> Section:
    allowed = allowed_per_weld(case, "annual_target")
    caption = (
        f"Fatigue and fracture of the flaws left in, with no safety factor. The target is one weld's share of the "
        f"line's. {wording.method_text(curve.method, curve.worst_cov)}."
    )
    chart = Chart(curves.failure_curve(curve, allowed, "weld"), caption)
    return Section("In service", [chart], wording.verdict(curve, allowed, "weld"))

"""External and internal corrosion: Hasan (2012), Bazán and Beck, and Jiang and Zhang."""

from collections.abc import Iterator

from ..cases import Case
from ..cases.respecify import restated
from ..mechanisms import example, mechanism_of
from ..mechanisms.corrosion.internal import INTERNAL_CORROSION
from ..mechanisms.studies.correlation_study import GEOMETRY, RATES, SIZES, band_cases, correlated
from ..mechanisms.studies.model_comparison import drivers, with_model
from ..reliability import Result, quick_probability, solve_at
from ..strength.burst import BURST_MODELS
from .row import Row, figure, index, probability

_EXTERNAL = "Hasan (2012), chapter 5: external corrosion"
_INTERNAL = "Hasan (2012), chapter 4: internal corrosion"
_TWO_MODE = "Bazán and Beck: corrosion"
_CORRELATED = "Jiang and Zhang: correlated corrosion"

# Model, the factor on it, and the published FOSM β and Monte Carlo Pf at 20 years.
_EXTERNAL_TABLE = (
    ("dnv", 1.05, 3.87, 1.5e-4),
    ("netto", 1.0, 3.48, 1.9e-4),
    ("b31g-parabolic", 1.0, 3.27, 1.9e-4),
    ("csa", 1.0, 2.33, 7.6e-3),
    ("dnv", 0.77, 1.80, 2.6e-2),
    ("ram-pipe", 1.0, 1.59, 5.8e-2),
)
_INTERNAL_TABLE = (
    ("dnv", 1.05, 4.51, 2.0e-5),
    ("netto", 1.0, 3.63, 3.0e-5),
    ("b31g-parabolic", 1.0, 3.29, 7.5e-4),
    ("csa", 1.0, 2.63, 2.4e-3),
    ("dnv", 0.77, 1.92, 1.8e-2),
    ("ram-pipe", 1.0, 1.82, 3.17e-2),
)
_DEPTH_SHARES = {"netto": 76, "b31g-parabolic": 64, "csa": 63, "dnv": 59}
_CORRELATED_MODELS = ("dnv", "modified-b31g", "pcorrc")
_CORRELATED_TABLE = (
    ("independent inputs", (), (2.2e-3, 1.8e-3, 1.2e-3)),
    ("the two rates correlated", (RATES,), (6.7e-3, 5.4e-3, 3.8e-3)),
    ("initial depth and length correlated", (SIZES,), (3.5e-3, 2.9e-3, 2.0e-3)),
    ("diameter and wall correlated", (GEOMETRY,), (1.8e-3, 1.2e-3, 8.9e-3)),
)
_BANDS = (
    ("modified-b31g", 18, 0.0507, ""),
    (
        "dnv", 50, 0.123,
        "Here a defect deeper than the wall has failed, and the two curves cross. The paper's figure is close to "
        "what results if such defects may survive, as the formula alone allows.",
    ),
    (
        "pcorrc", 50, 0.178,
        "Here a defect deeper than the wall has failed, and the two curves cross. The formula has no value at "
        "such depths, and how the paper treats them is not known.",
    ),
)  # fmt: skip


def rows() -> Iterator[Row]:
    yield from _model_table(_EXTERNAL, example("external-corrosion"), _EXTERNAL_TABLE)
    yield from _depth_shares()
    yield from _model_table(_INTERNAL, example("internal-corrosion-given-depth"), _INTERNAL_TABLE)
    yield from _internal_depth()
    yield from _two_modes()
    yield from _correlations()


def _solve(case: Case, year: float, method: str, cov: float = 0.02) -> Result:
    return solve_at(mechanism_of(case).problem(case), year, method, case["seed"], cov)


def _simulated(case: Case, year: float) -> float:
    return quick_probability(mechanism_of(case).problem(case), year, case["seed"], 0.01).pf


def _model_table(
    source: str, base: Case, table: tuple[tuple[str, float, float, float], ...]
) -> Iterator[Row]:
    for model, factor, beta, pf in table:
        case = with_model(base, model).changed(model_error=factor)
        name = BURST_MODELS[model].label + (f" × {factor:g}" if factor != 1 else "")
        why = "Ours is the margin at the means of the thesis's inputs, over its first-order sd."
        yield index(
            source, f"FOSM β at 20 years, {name}", beta, _solve(case, 20, "fosm").beta,
            f"{why} No reason is known.",
        )  # fmt: skip
        yield probability(
            source, f"Simulated Pf at 20 years, {name}", pf, _simulated(case, 20), _why_lower(case, pf)
        )


def _why_lower(case: Case, published: float) -> str:
    """Most of the thesis's simulated figures come near ours once the pressure loses its Gumbel tail."""
    thin_tailed = _simulated(case.changed(pressure=restated(case.variables["pressure"], "normal")), 20)
    trial = f"With a normal pressure in place of the stated Gumbel one, we get {thin_tailed:.1e}."
    if 0.8 < thin_tailed / published < 1.25:
        return f"{trial} So the thesis's simulation probably lacked the Gumbel tail."
    if thin_tailed > published:
        return f"{trial} A missing Gumbel tail would explain part of the gap; the rest is not explained."
    return f"{trial} That overshoots. No reason is known."


def _depth_shares() -> Iterator[Row]:
    for model, published in _DEPTH_SHARES.items():
        share = drivers(with_model(example("external-corrosion"), model), 20).depth_share
        yield figure(
            _EXTERNAL, f"Depth's share of the reduction factor (%), {BURST_MODELS[model].label}", published,
            100 * share, "The thesis gives up to 3% to diameter and wall, which our share leaves out.", within=3,
        )  # fmt: skip


def _internal_depth() -> Iterator[Row]:
    growth = INTERNAL_CORROSION.growth(example("internal-corrosion"), 50_000)
    yield figure(
        _INTERNAL, "Mean d/t at 20 years, far end", 0.2135, growth.mean[20],
        "Ours is sampled from the thesis's own chemistry. No reason is known.",
    )  # fmt: skip
    yield figure(
        _INTERNAL, "CoV of d/t at 20 years, far end", 0.2519, growth.cov[20],
        "The thesis's spread cannot follow from its chemistry: the factor k alone has a CoV of 0.5.",
    )  # fmt: skip
    case = example("internal-corrosion-given-depth").changed(leak_depth=0.8)
    kale = solve_at(INTERNAL_CORROSION.problem(case).alone("leak"), 20, "fosm")
    yield probability(
        _INTERNAL, "Kale's criterion, P(d ≥ 0.8 t) by FOSM", 1.4e-28, kale.pf,
        f"The published figure is β 11.03 and ours is {kale.beta:.2f}: this far into the tail, 1% in β is a factor "
        "of 4. Neither is a real probability, since FOSM takes the depth to be normal.",
    )  # fmt: skip


def _two_modes() -> Iterator[Row]:
    case = example("two-mode-corrosion")
    missed = (
        "There are two failure regions. The paper's search stops at the far less likely one, of low model error; "
        "ours finds that of fast growth. The paper's own simulation bears ours out."
    )
    for year, form, simulated, why in ((11, 1.05e-7, 1.45e-3, missed), (13, 3.45e-3, 4.03e-3, "")):
        yield probability(_TWO_MODE, f"FORM Pf at {year} years", form, _solve(case, year, "form").pf, why)
        yield probability(_TWO_MODE, f"Simulated Pf at {year} years", simulated, _simulated(case, year))


def _correlations() -> Iterator[Row]:
    base = example("correlated-corrosion")
    for what, pairs, published in _CORRELATED_TABLE:
        for model, pf in zip(_CORRELATED_MODELS, published, strict=True):
            misprint = pairs == (GEOMETRY,) and model == "pcorrc"
            yield probability(
                _CORRELATED, f"Pf at 10 years, {BURST_MODELS[model].label}, {what}", pf,
                _simulated(correlated(with_model(base, model), pairs, 1.0), 10),
                "A misprint for 8.9e-4: the paper's text says that this correlation lowers Pf." if misprint else "",
            )  # fmt: skip
    for model, year, width, why in _BANDS:
        growth, geometry = (
            _solve(edge, year, "monte-carlo", 0.003).pf for edge in band_cases(with_model(base, model))
        )
        name = f"Width of the band at {year} years, {BURST_MODELS[model].label}"
        yield probability(_CORRELATED, name, width, growth - geometry, why)

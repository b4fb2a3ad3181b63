"""Reference values are those of the specification on anomalies. Only the Marshall rupture is published."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.strength import dents
from core.strength.crack_models import AxialCrack, girth_failure_stress, lower_bound_toughness
from core.strength.pipe import Pipe
from core.units import MPA_PER_PSI

A, B = Pipe(609.6, 7.14, 358.5, 455), Pipe(914.4, 12.7, 482.6, 565)
D, T = 609.6, 7.14


def close(value):
    return pytest.approx(value, rel=2e-3)


@pytest.mark.parametrize(
    ("wall", "depth", "psi", "by_flow"),
    [(0.252, 0.091, 649, True), (0.252, 0.111, 572, True), (0.252, 0.146, 424, False), (0.252, 0.178, 287, False),
     (0.25, 0.083, 672, True), (0.25, 0.156, 372, False)],
)  # fmt: skip
def test_corlas_gives_the_ntsb_figures_for_the_marshall_rupture(wall, depth, psi, by_flow):
    pipe = Pipe(30 * 25.4, wall * 25.4, 52_000 * MPA_PER_PSI, 66_000 * MPA_PER_PSI)
    crack = AxialCrack(
        pipe, depth * 25.4, 51.6 * 25.4, 20 * 1.3558, rectangular=True, modulus=3e7 * MPA_PER_PSI
    )
    assert crack.corlas() / MPA_PER_PSI == pytest.approx(psi, abs=1)
    assert bool(np.less(*crack.corlas_limits())) == by_flow


@pytest.mark.parametrize(
    ("pipe", "charpy", "depth", "length", "expected"),
    [
        (A, 27, 2, 50, (9.652, 9.652, 9.161, 9.674, 69.58, 8.186, 8.575)),
        (A, 27, 3.5, 100, (7.832, 7.833, 7.785, 7.722, 69.58, 6.098, 6.228)),
        (A, 27, 5, 40, (8.705, 8.705, 8.505, 8.078, 69.58, 6.542, 9.025)),
        (A, 27, 2, 600, (4.932, 6.493, 7.718, 8.133, 69.58, 7.143, 0.9856)),
        (A, 5.42, 3.5, 100, (5.502, 6.178, 7.785, 6.669, 30.86, 3.543, 4.061)),
        (A, 1.36, 3.5, 100, (3.038, 5.463, 7.785, 5.728, 11.78, 1.408, 2.196)),
        (B, 150, 6, 200, (11.71, 11.71, 11.58, 12.47, 136.0, 9.990, 8.635)),
    ],
)
def test_the_three_models(pipe, charpy, depth, length, expected):
    crack, toughness = AxialCrack(pipe, depth, length, charpy), lower_bound_toughness(charpy, pipe.wall)
    found = (
        crack.ln_sec(False),
        crack.ln_sec(),
        *crack.corlas_limits(),
        toughness,
        crack.fad(toughness),
        crack.through_wall(),
    )
    assert list(map(float, found)) == close(expected)


def test_the_second_reference_crack_inside_around_and_with_no_toughness():
    inside = AxialCrack(A, 3.5, 100, 27, inside=True)
    assert [inside.corlas(), inside.fad(69.58)] == close([7.653, 6.038])
    assert [6 * ratio for ratio in AxialCrack(A, 3.5, 100, 27).fad_point(69.58)] == close([0.8654, 0.7178])
    assert girth_failure_stress(A, 3.5, 100, 69.58) == close(270.9)
    assert AxialCrack(A, 3.5, 100, 1e-6).ln_sec() == close(5.24)
    assert [
        AxialCrack(A, 0, length, charpy).through_wall() for length, charpy in ((105.5, 27), (62.8, 5.42))
    ] == close([6, 6])


@given(st.floats(0.02, 0.9), st.floats(20, 2000), st.floats(1, 300), st.sampled_from([A, B]))
def test_a_deeper_or_more_brittle_crack_is_no_stronger_and_one_through_the_wall_holds_nothing(
    share, length, charpy, pipe
):
    def pressures(share, charpy):
        crack = AxialCrack(pipe, share * pipe.wall, length, charpy)
        return np.array([crack.corlas(), crack.ln_sec(), crack.fad(lower_bound_toughness(charpy, pipe.wall))])

    usual = pressures(share, charpy)
    assert (usual > 0).all() and (pressures(share + 0.08, charpy) <= 1.005 * usual).all()
    assert (pressures(share, charpy / 2) <= usual * (1 + 1e-6)).all() and not pressures(1.01, charpy).any()


def test_dent_strain():
    found = [dents.strain(D, T, 18, 300, *radii) for radii in ((-150, -400), (600, -1000))]
    found += [dents.estimated_strain(D, T, *sizes) for sizes in ((18, 300, 200), (12, 100, 100))]
    assert (100 * np.array(found)).tolist() == close([4.840, 1.113, 4.381, 12.12])


@pytest.mark.parametrize(
    ("depth", "low", "gouge", "expected"),
    [(18, 0, 0, (1.318, 2422, 2.892, 325.9)), (18, 150, 0, (1.318, 48_890, 2.892, 19_730)),
     (6, 150, 0, (1, 160_000, 1.830, 219_000)), (36, 150, 0, (1.864, 11_050, 4.181, 2835)),
     (18, 150, 0.1, (1.318, 48_890, 2.892 * 1.9, 674.2))],
)  # fmt: skip
def test_eprg_lives(depth, low, gouge, expected):
    first, second = (
        dents.eprg_1995_concentration(D, T, depth),
        dents.eprg_2000_concentration(D, T, depth, gouge * T),
    )
    cycle = 250 - low, (250 + low) / 2, 455
    assert [
        first,
        dents.eprg_1995_cycles(*cycle, first),
        second,
        dents.eprg_2000_cycles(*cycle, second),
    ] == close(expected)


def test_the_screening_life_and_what_shortens_it():
    life = dents.screening_life(150.3, concentration := dents.screening_concentration(D, T))
    assert [concentration, life] == close([9.277, 46.13])
    assert [life / dents.life_divisor(*about) for about in ((True, 0), (False, 0.2))] == close([4.613, 12.39])

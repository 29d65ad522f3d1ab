import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from symbolic_patch import InputError, Model
from symbolic_patch.errors import UndecidedError
from symbolic_patch.solve.dynamics import Dynamics, Epidemic
from symbolic_patch.solve.trajectory import simulate

x = sympy.Symbol("x", positive=True)
RATES = [[0, 1, 2], [3, 0, 1], [1, 2, 0]]
GAMMA = np.array(RATES) - np.diag(np.sum(RATES, axis=0))


def three(growth="logistic", **options):
    parameters = {"r": [1, 2, 3], "K": [3, 1, 2]}
    return Model(growth, RATES, rows="to", parameters=parameters, **options)


def epidemic():
    parameters = {"beta": [3, 1.2, 0.4], "gamma": [1, 1, 0.5], "N": 1000}
    return Model("sis", RATES, rows="to", parameters=parameters)


MODELS = {
    "logistic": three,
    "mixed": lambda: three(["gompertz", "bertalanffy", "sink"]),
    "quadratic": lambda: three(flux=x**2),
    "typed flux": lambda: three(flux=x + x**3),
    "biased": lambda: three(dispersal="biased"),
    "sis": epidemic,
}


def test_isolated_patches_follow_the_logistic_curve():
    path = simulate(three(), 0, until=4, start="1/10")
    r, K = np.array([1, 2, 3]), np.array([3, 1, 2])
    truth = K / (1 + (10 * K - 1) * np.exp(-np.outer(path.times, r)))
    assert np.allclose(path.populations, truth, rtol=1e-7, atol=0)


@pytest.mark.parametrize("kind", MODELS)
def test_the_error_of_the_reduced_model_falls_like_one_over_the_rate(kind):
    errors = []
    for rate in (1e3, 1e4):
        path = simulate(MODELS[kind](), rate, until=3, start=[0.2, 1, 0.5], points=7)
        errors.append(np.abs(path.populations - path.reduced)[1:].max())
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.1)


def test_the_sis_model_integrates_the_susceptible_too():
    beta, gamma = np.array([3, 1.2, 0.4]), np.array([1, 1, 0.5])

    def raw(_, state):
        sick, well = state[:3], state[3:]
        cases = beta * sick * well / (sick + well) - gamma * sick
        return np.append(cases + GAMMA @ sick / 10, -cases + GAMMA @ well / 10)

    path = simulate(epidemic(), 0.1, until=5, start=[10, 0, 0], susceptible=[90, 800, 100])
    truth = solve_ivp(raw, (0, 5), [10, 0, 0, 90, 800, 100], rtol=1e-11, atol=1e-11).y[:, -1]
    assert np.allclose(np.append(path.populations[-1], path.susceptible[-1]), truth, rtol=1e-7)
    assert list(path.to_frame())[:3] == ["total", "reduced_total", "I_1"]


def test_unbalanced_biased_diffusion_follows_allen_and_has_no_reduced_model():
    def raw(_, y):
        moves = [sum(RATES[i][j] * y[i] * (y[j] - 2 * y[i]) for j in range(3)) for i in range(3)]
        return [1, 2, 3] * y * (1 - y / [3, 1, 2]) + moves

    path = simulate(three(dispersal="biased", theta=2), 1, until=2, start=1)
    truth = solve_ivp(raw, (0, 2), [1, 1, 1], rtol=1e-11, atol=1e-11).y[:, -1]
    assert np.allclose(path.populations[-1], truth, rtol=1e-7)
    assert path.reduced is None and "No reduced model" in path.notes[0]


@pytest.mark.parametrize("kind", MODELS)
def test_jacobians_match_difference_quotients(kind):
    model = MODELS[kind]()
    system, state = Dynamics(model, 0.7), np.array([0.4, 1.3, 2.5])
    if kind == "sis":
        system, state = Epidemic(model, system), np.append(state, [3, 1, 2])
    steps = 1e-6 * np.eye(len(state))
    quotients = [(system.speed(state + h) - system.speed(state - h)) / 2e-6 for h in steps]
    assert np.allclose(system.jacobian(state).toarray(), np.transpose(quotients), atol=1e-6)


def test_a_large_stiff_ring_reaches_its_mixing_limit():
    ring = np.roll(np.eye(60, dtype=int), 1, axis=0)
    K = 1 + np.arange(60) % 3
    model = Model("logistic", ring, rows="to", parameters={"r": 1, "K": K.tolist()})
    assert simulate(model, 1e6, until=30).total[-1] == pytest.approx(3600 / sum(1 / K), rel=1e-5)


def test_an_empty_start_stays_empty_unless_the_solution_is_not_unique():
    assert not simulate(three("gompertz"), 1, start=0).populations.any()
    assert simulate(three("bertalanffy"), 1, start=[1, 0, 0], until=1).populations[-1].all()
    with pytest.raises(InputError, match="more than one solution"):
        simulate(three("bertalanffy"), 1, start=0)


def test_an_explosion_is_reported():
    with pytest.raises(UndecidedError, match="without bound"):
        simulate(three(dispersal="biased", theta=0.1), 5, until=10, start=1)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"rate": -1}, "rate"),
        ({"rate": float("inf")}, "rate"),
        ({"until": 0}, "until"),
        ({"start": [1, 2]}, "2 values for 3 patches"),
        ({"start": -1}, "start"),
        ({"points": 10**9}, "points"),
        ({"susceptible": 1}, "only the SIS model"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        simulate(three(), **{"rate": 1} | options)


def test_the_people_of_an_epidemic_must_add_up():
    with pytest.raises(InputError, match="N is 1000"):
        simulate(epidemic(), 1, start=500)
    with pytest.raises(InputError, match="997"):
        simulate(epidemic(), 1, start=1, susceptible=1)

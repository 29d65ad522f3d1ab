"""Work that would not end stops, on the main thread and off it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from derive.models import agree, complete

from symbolic_patch.derive import derive, quantity, roots
from symbolic_patch.derive.budget import OutOfTime, within


def endless(*_):
    while True:
        try:
            sum(range(100))
        except Exception:  # as sympy does in places
            continue


def here(work):
    return work()


def on_a_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


@pytest.mark.parametrize("run", [here, on_a_thread])
def test_endless_work_is_stopped(run):
    with pytest.raises(OutOfTime):
        run(lambda: within(0.05, endless))


def test_budgets_nest():
    def inner_stops():
        with pytest.raises(OutOfTime):
            within(0.02, endless)
        return "went on"

    assert within(60, inner_stops) == "went on"
    with pytest.raises(OutOfTime, match="0.02"):
        within(0.02, lambda: within(60, endless))


def test_no_stop_arrives_after_the_work_is_done():
    outcomes = set()
    for size in range(0, 4_000_000, 200_000):
        try:
            outcomes.add(within(1e-9, lambda size=size: sum(1 for _ in range(size))) == size)
        except OutOfTime:
            outcomes.add("stopped")
    assert True in outcomes and outcomes <= {True, "stopped"}


@pytest.mark.parametrize("run", [here, on_a_thread])
def test_a_solver_that_would_not_end_leaves_the_implicit_form(run, monkeypatch):
    model = complete("logistic")
    closed = quantity(model, "total_at_infinity")
    monkeypatch.setattr(roots, "_closed_root", endless)
    implicit = run(lambda: quantity(model, "total_at_infinity", budget=0.1))
    point = {"r1": 1, "r2": 2, "K1": 3, "K2": 5, "gamma12": 7, "gamma21": 1}
    assert implicit.implicit and not closed.implicit
    assert agree(implicit.subs(point).value(), closed.subs(point).value())


def test_derive_says_that_it_stopped(monkeypatch):
    monkeypatch.setattr(roots, "_closed_root", endless)
    formulas = derive(complete("r*x*(1 - (x/K)^5)", 3), budget=0.1)
    assert formulas["total_at_infinity"].implicit and "budget" in formulas.notes[-1]

"""An eliminant without resultants, for polynomial laws and linear flux.

Each equation then rewrites x_i^d as terms of lower degree, so the monomials with smaller
exponents span all polynomials modulo the equations. The eigenvalues of multiplication by Σx on
them are the totals of all complex solutions, each as often as its multiplicity.
"""

from functools import cache
from itertools import product

from flint import ctx, fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from symbolic_patch.prove.contraction import require
from symbolic_patch.prove.eliminant import Eliminant, real_roots

Monomial = tuple[int, ...]


def _rewriting(equation: fmpq_mpoly, patch: int) -> tuple[int, dict[Monomial, fmpq_poly]]:
    """d, and x^d as a combination of monomials whose coefficients are polynomials in ε."""
    terms = {(tuple(map(int, m[2:])), int(m[0])): c for m, c in equation.terms()}
    leading = max(terms, key=lambda key: sum(key[0]))
    degree, scale = leading[0][patch], -terms.pop(leading)
    require(
        leading[1] == 1 and degree == sum(leading[0]) and all(sum(m) < degree for m, _ in terms)
    )
    rule: dict[Monomial, fmpq_poly] = {}
    for (monomial, power_of_s), coefficient in terms.items():
        term = fmpq_poly([coefficient / scale]).left_shift(1 - power_of_s)
        rule[monomial] = rule.get(monomial, 0) + term
    return degree, rule


def characteristic(equations: list[fmpq_mpoly]) -> Eliminant:
    """Raises NotProved if the equations do not have that shape."""
    degrees, rules = zip(*(_rewriting(one, i) for i, one in enumerate(equations)), strict=True)
    basis = {monomial: k for k, monomial in enumerate(product(*map(range, degrees)))}
    size = len(basis)

    @cache
    def reduced(monomial: Monomial) -> dict[int, fmpq_poly]:
        if monomial in basis:
            return {basis[monomial]: fmpq_poly([1])}
        i = next(i for i, degree in enumerate(degrees) if monomial[i] >= degree)
        rest = _raised(monomial, i, -degrees[i])
        found: dict[int, fmpq_poly] = {}
        for other, coefficient in rules[i].items():
            for k, entry in reduced(tuple(map(sum, zip(rest, other, strict=True)))).items():
                found[k] = found.get(k, 0) + coefficient * entry
        return found

    # The matrix of the multiplication, by powers of ε.
    layers = [fmpq_mat(size, size) for _ in range(sum(degrees) + 1)]
    for monomial, column in basis.items():
        for i in range(len(degrees)):
            for row, entry in reduced(_raised(monomial, i, 1)).items():
                for layer, coefficient in zip(layers, entry.coeffs(), strict=False):
                    layer[row, column] += coefficient
    # No solution grows faster than ε, so `size` bounds the degree in ε of each coefficient.
    points, values = range(size + 1), []
    for point in points:
        matrix = layers[-1]
        for layer in layers[-2::-1]:
            matrix = matrix * point + layer
        values.append(matrix.charpoly().coeffs())
    by_powers_of_s = fmpq_mat([[point ** (size - k) for k in points] for point in points])
    return [fmpq_poly(row) for row in by_powers_of_s.solve(fmpq_mat(values)).transpose().tolist()]


def _raised(monomial: Monomial, index: int, by: int) -> Monomial:
    return (*monomial[:index], monomial[index] + by, *monomial[index + 1 :])


def sign_by_roots(terms: Eliminant, inverse: fmpq) -> int:
    """The sign of T − level at one s, from the characteristic polynomial in T − level; or 0.

    The positive part of a real solution is a lower solution, so none has a total above T. And a
    real root of odd multiplicity belongs to a real solution, since the others come in pairs.
    """
    polynomial = fmpq_poly([row(inverse) for row in terms])
    signs = [term * polynomial.leading_coefficient() for term in polynomial.coeffs()]
    if signs[0] < 0 or min(signs) > 0:
        # An odd number of positive roots, or none.
        return 1 if signs[0] < 0 else -1
    with ctx.workprec(30):
        real = real_roots(polynomial)
    if any(root > 0 and count % 2 for root, count in real):
        return 1
    return -1 if all(root < 0 for root, _ in real) else 0

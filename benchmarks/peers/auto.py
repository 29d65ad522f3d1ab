"""AUTO-07p: continuation in log ε, with T − T(0) as a monitored parameter. Doubles, no proof.

The Fortran is compiled and linked as AUTO's own `run` does, without its Python front end.
"""

import math
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from peers.logistic import SCAN, Logistic

_LIBRARY = Path("/usr/lib/auto-07p/lib")
# The unknowns are x/(K·√n), so that a step means the same for any number of patches.
_SOURCE = """
module network
  integer :: n, m
  integer, allocatable :: row(:), col(:)
  double precision, allocatable :: r(:), k(:), g(:)
end module

subroutine stpnt(ndim, u, par, t)
  use network
  double precision :: u(ndim), par(*), t
  open(20, file='network.txt')
  read(20, *) n, m, par(1)
  allocate(r(n), k(n), row(m), col(m), g(m))
  read(20, *) r, k, row, col, g
  u = 1 / sqrt(dble(n))
end subroutine

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use network
  integer :: icp(*)
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *), moved(ndim), e
  e = exp(par(1))
  moved = 0
  do i = 1, m
    moved(row(i)) = moved(row(i)) + e * g(i) * u(col(i))
  end do
  f = r * u * (1 - u * sqrt(dble(n))) + moved
  if (ijac == 0) return
  dfdu = 0
  do i = 1, m
    dfdu(row(i), col(i)) = e * g(i)
  end do
  do i = 1, n
    dfdu(i, i) = dfdu(i, i) + r(i) * (1 - 2 * u(i) * sqrt(dble(n)))
  end do
  if (ijac == 2) dfdp(:, 1) = moved
end subroutine

subroutine pvls(ndim, u, par)
  use network
  double precision :: u(ndim), par(*)
  par(2) = sum(k * (u * sqrt(dble(n)) - 1)) / sum(k)
end subroutine

subroutine bcnd
end subroutine
subroutine icnd
end subroutine
subroutine fopt
end subroutine
"""
_CONSTANTS = """NDIM={size}, IPS=0, IRS=0, ILP=0, ISP=0, ISW=1, ICP=[1,2], NPAR=2, JAC=1, IID=0
NMX=5000, NPR=5000, ITMX=12, ITNW=8, NWTN=3, EPSL=1e-9, EPSU=1e-9, EPSS=1e-7
DS=0.1, DSMIN=1e-6, DSMAX=0.25, IADS=1
UZR={{2: 0.0}}
UZSTOP={{1: {end}}}
"""


def program() -> str | None:
    return shutil.which("gfortran") if _LIBRARY.is_dir() else None


def critical_rates(model: Logistic) -> list[float]:
    r, K, gamma = model.doubles()
    entries = gamma.tocoo()
    scaled = entries.data * K[entries.col] / K[entries.row]
    # AUTO starts from an exact solution, which x = K is only for a very small rate.
    columns = [[len(r), entries.nnz, -16], r, K, entries.row + 1, entries.col + 1, scaled]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.f90").write_text(_SOURCE)
        (folder / "network.txt").write_text(
            "\n".join(map(str, np.concatenate(columns, dtype=object)))
        )
        (folder / "fort.2").write_text(_CONSTANTS.format(size=len(r), end=math.log(SCAN[-1])))
        objects = sorted(map(str, _LIBRARY.glob("*.o")))
        compile_ = [str(program()), "-O", "-fopenmp", "model.f90", *objects, "-o", "model"]
        subprocess.run(compile_, cwd=folder, check=True)
        output = subprocess.run(["./model"], cwd=folder, capture_output=True, text=True).stdout
    points = [line.split() for line in output.splitlines() if " UZ " in line]
    rates = [math.exp(float(point[4])) for point in points]
    return [rate for rate in rates if SCAN[0] < rate < SCAN[-1] * 0.999]

"""The models that the benchmarks run on, by name: `ring_10`, `river:gompertz`, `lattice_1024`."""

import math
import random
from pathlib import Path

from symbolic_patch import Model, load

ROOT = Path(__file__).resolve().parent.parent
_LAWS = {"richards": {"mu": "0.7"}, "gompertz": {}}


def path_of(name: str, data: Path, scratch: Path) -> Path | None:
    """The model's file, written into `scratch` if it is generated; None if its data is absent."""
    name = name.partition(":")[0]
    if name.startswith("lattice_"):
        return _lattice(math.isqrt(int(name.removeprefix("lattice_"))), scratch)
    if name == "reef":
        return _reef(data / "data" / "reefFlow.csv", scratch)
    places = (folder / "cases" / f"{name}.toml" for folder in (ROOT / "tests", data))
    return next((path for path in places if path.exists()), None)


def model_of(name: str, path: Path) -> Model:
    """The model in the file, with another law or with sinks if the name asks for it."""
    model, variant = load(path), name.partition(":")[2]
    if not variant:
        return model
    values = [{str(k): v for k, v in model.values_of(i).items()} for i in range(model.size)]
    parameters = {key: [row[key] for row in values] for key in ("r", "K")}
    if variant == "sinks":
        laws = ["sink" if i % 3 == 2 else "logistic" for i in range(model.size)]
        return Model(laws, model.network, parameters=parameters)
    return Model(variant, model.network, parameters=parameters | _LAWS[variant])


def _write(scratch: Path, name: str, size: int, migration: str) -> Path:
    """Patches whose r grows with K, so that slow migration raises the total."""
    draw = random.Random(size)
    capacities = [draw.randint(2, 40) for _ in range(size)]
    rows = [f"{round(K * draw.uniform(0.6, 1.4), 1)},{K}" for K in capacities]
    (scratch / f"{name}_patches.csv").write_text("\n".join(["r,K", *rows]))
    path = scratch / f"{name}.toml"
    patches = f'[patches]\ngrowth = "logistic"\nfile = "{name}_patches.csv"\n'
    path.write_text(f"{patches}[migration]\n{migration}\n")
    return path


def _lattice(side: int, scratch: Path) -> Path:
    draw, name = random.Random(side), f"lattice_{side}"
    pairs = [(i, i + 1) for i in range(side**2) if (i + 1) % side]
    pairs += [(i, i + side) for i in range(side**2 - side)]
    arcs = [f"{a + 1},{b + 1},{draw.randint(1, 9)}" for p in pairs for a, b in (p, p[::-1])]
    (scratch / f"{name}_arcs.csv").write_text("\n".join(["from,to,rate", *arcs]))
    return _write(scratch, name, side**2, f'file = "{name}_arcs.csv"')


def _reef(flows: Path, scratch: Path) -> Path | None:
    if not flows.exists():
        return None
    return _write(scratch, "reef", 321, f"rows = \"from\"\nfile = '{flows}'")

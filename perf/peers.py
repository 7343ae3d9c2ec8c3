"""Times efr beside FEniCS and PETSc, compares their results, and prints CSV. Exits 1 if any differ."""
import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

RUN_TOLERANCE = 1e-6  # both sides solve iteratively
PRODUCT_TOLERANCE = 1e-11  # only round-off may differ


@dataclass
class Comparison:
    job: str
    peer: str
    our_seconds: float
    peer_seconds: float
    difference: float
    tolerance: float

    def agrees(self) -> bool:
        return self.difference <= self.tolerance

    def __str__(self) -> str:
        return (f"{self.job},{self.peer},{self.our_seconds:.4g},{self.peer_seconds:.4g},"
                f"{self.peer_seconds / self.our_seconds:.1f},{self.difference:.1e},"
                f"{'same' if self.agrees() else 'DIFFERENT'}")


def run(*command: object, environment: dict[str, str] | None = None) -> tuple[str, float]:
    """Returns what the command prints, and the seconds of the whole process."""
    words = [str(word) for word in command]
    start = time.perf_counter()
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{done.stdout}{done.stderr}{' '.join(words)} failed with status {done.returncode}")
    return done.stdout, time.perf_counter() - start


def run_peer(ranks: int, script: str, *arguments: object) -> tuple[Any, float]:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OMP_")}
    environment.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if os.geteuid() == 0:
        environment.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    path = Path(__file__).with_name(script)
    output, seconds = run("mpirun", "-n", ranks, sys.executable, path, *arguments, environment=environment)
    return json.loads(next(line for line in output.splitlines() if line.startswith("{"))), seconds


def run_difference(ours: dict[str, Any], theirs: dict[str, dict[str, float]]) -> float:
    """Each measure relative to itself, or to a hundredth of the field's range if that is more."""
    differences = []
    for field, measures in theirs.items():
        floor = 0.01 * (measures["max"] - measures["min"])
        for name, value in measures.items():
            differences.append(abs(ours[field][name] - value) / max(abs(value), floor))
    return math.inf if any(map(math.isnan, differences)) else max(differences)


def compare_run(options: argparse.Namespace, cells: int) -> Comparison:
    """The peer's long run averages over a machine's slow spells. Ours is short, so it takes a median."""
    case = ("configs/hump.ini", f"cells={cells}", f"t_end={options.steps}*dt")
    runs = [run(options.build / "efr", "run", *case, "--json", "--threads", options.threads)
            for _ in range(options.rounds)]
    ours, our_seconds = json.loads(runs[0][0]), statistics.median(seconds for _, seconds in runs)
    run_peer(options.threads, "peer_hump.py", 4, 1, 1)  # so that compiling the forms is not timed
    theirs, seconds = run_peer(options.threads, "peer_hump.py", cells, ours["settings"]["chi"], options.steps)
    difference = run_difference(ours, theirs)
    return Comparison(f"hump on {cells}^2", "FEniCS", our_seconds, seconds, difference, RUN_TOLERANCE)


def compare_product(options: argparse.Namespace, kernel: str, dim: int, cells: int) -> Comparison:
    measure = options.build / "perf/measure"
    with tempfile.TemporaryDirectory() as folder:
        request = (dim, cells, options.seconds, kernel, Path(folder) / "product")
        lines = [run(measure, "header")[0], run(measure, "product", options.threads, *request)[0]]
        theirs, _ = run_peer(options.threads, "peer_product.py", *request)
    ours = next(csv.DictReader(lines))
    our_seconds = float(ours["seconds"]) / int(ours["products"])
    return Comparison(f"{kernel} product on {cells}^{dim}", "PETSc", our_seconds,
                      theirs["seconds"], theirs["difference"], PRODUCT_TOLERANCE)


def typical(rounds: list[Comparison]) -> Comparison:
    """The round with the median ratio, unless the results of one differ."""
    rounds = sorted(rounds, key=lambda one: one.peer_seconds / one.our_seconds)
    return next((one for one in rounds if not one.agrees()), rounds[len(rounds) // 2])


def comparisons(options: argparse.Namespace) -> Iterator[Comparison]:
    for dim, cells in enumerate(options.product_cells, start=2):
        for kernel in ("constant", "filter", "varying"):
            yield typical([compare_product(options, kernel, dim, cells) for _ in range(options.rounds)])
    for cells in options.run_cells:
        yield compare_run(options, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--threads", type=int, required=True, help="and as many MPI ranks")
    parser.add_argument("--run-cells", type=int, nargs="*", required=True)
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--product-cells", type=int, nargs="*", required=True, help="in 2D, then in 3D")
    parser.add_argument("--rounds", type=int, required=True)
    parser.add_argument("--seconds", type=float, required=True, help="to spend on timing each product")
    print("job,peer,efr_seconds,peer_seconds,ratio,difference,results")
    agree = True
    for comparison in comparisons(parser.parse_args()):
        print(f"Compared the {comparison.job}", file=sys.stderr)
        print(comparison, flush=True)
        agree = agree and comparison.agrees()
    if not agree:
        sys.exit("The results of efr and its peers differ.")


if __name__ == "__main__":
    main()

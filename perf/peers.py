"""Times efr beside FEniCS, PETSc and explicit codes, and prints CSV. Exits 1 if their results differ."""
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
from typing import Any, Callable, Iterator

RUN_TOLERANCE = 1e-6  # both sides solve iteratively
PRODUCT_TOLERANCE = 1e-11  # only round-off may differ


@dataclass
class Job:
    """A case of jobs/, with its (cells, steps) in full and for a quick trial."""
    full: tuple[int, int]
    quick: tuple[int, int]
    tolerance: float  # on the mean difference at the inner nodes, relative to the mean of |u|


# Where there is a flow, the two sides differ in the weight of SUPG, and efr also projects on the bounds.
# That shows where the mesh does not resolve the solution, and most at the rotation's jumps.
JOBS = {
    "poisson": Job((1000, 0), (24, 0), RUN_TOLERANCE),
    "heat3d": Job((40, 10), (6, 10), RUN_TOLERANCE),
    "recirculation": Job((320, 0), (48, 0), 1e-5),
    "rotation": Job((256, 256), (96, 64), 4e-2),
    "filled-rotation": Job((256, 256), (48, 64), 3e-3),
    "helix": Job((40, 60), (16, 20), 2e-2),
}


@dataclass
class Race:
    """A case of jobs/ that efr and the codes of explicit/ solve to the same error, each on one thread."""
    cells: int
    peers: dict[str, int]  # the schemes, and about how many cells each needs


RACES = {
    "bodies": Race(192, {"mp5": 384, "split-superbee": 272}),
    "blob": Race(96, {"upwind5": 120}),
    "front": Race(160, {"rk4": 110}),
}
QUICK_RACE_SHRINKING = 6


def ratio_text(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio >= 1 else f"{ratio:.2g}"


@dataclass
class Comparison:
    job: str
    peer: str
    our_seconds: float
    peer_seconds: float
    peer_work_seconds: float  # without its start, and for a job without its mesh and forms
    difference: float
    tolerance: float

    HEADER = ("job,peer,efr_seconds,peer_seconds,ratio,peer_work_seconds,work_ratio,"
              "difference,tolerance,results")

    def agrees(self) -> bool:
        return self.difference <= self.tolerance

    def __str__(self) -> str:
        peer_times = (f"{seconds:.4g},{ratio_text(seconds / self.our_seconds)}"
                      for seconds in (self.peer_seconds, self.peer_work_seconds))
        return (f"{self.job},{self.peer},{self.our_seconds:.4g},{','.join(peer_times)},"
                f"{self.difference:.1e},{self.tolerance:.1e},{'same' if self.agrees() else 'DIFFERENT'}")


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


def time_efr(options: argparse.Namespace, *case: str, threads: int = 0) -> tuple[Any, float]:
    """A peer's long run averages over a machine's slow spells. Ours is short, so it takes a median."""
    runs = [run(options.build / "efr", "run", *case, "--json", "--threads", threads or options.threads)
            for _ in range(options.rounds)]
    return json.loads(runs[0][0]), statistics.median(seconds for _, seconds in runs)


def compare_hump(options: argparse.Namespace, cells: int) -> Comparison:
    steps = 20 if options.quick else 499
    ours, our_seconds = time_efr(options, "configs/hump.ini", f"cells={cells}", f"t_end={steps}*dt")
    if not options.quick:
        run_peer(options.threads, "peer_hump.py", 4, 1, 1)  # so that compiling the forms is not timed
    theirs, seconds = run_peer(options.threads, "peer_hump.py", cells, ours["settings"]["chi"], steps)
    return Comparison(f"hump on {cells}^2", "FEniCS", our_seconds, seconds, theirs["work_seconds"],
                      run_difference(ours, theirs["fields"]), RUN_TOLERANCE)


def compare_job(options: argparse.Namespace, name: str) -> Comparison:
    job = JOBS[name]
    cells, steps = job.quick if options.quick else job.full
    case = [f"perf/jobs/{name}.ini", f"cells={cells}"] + [f"t_end={steps}*dt"] * (steps > 0)
    _, our_seconds = time_efr(options, *case)
    if not options.quick:
        run_peer(options.threads, "peer_job.py", name, 4, min(steps, 2))  # compiles the forms
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder) / "solution"
        run(options.build / "perf/measure", "solution", options.threads, solution, *case)
        theirs, seconds = run_peer(options.threads, "peer_job.py", name, cells, steps, solution)
    return Comparison(name, "FEniCS", our_seconds, seconds - theirs["check_seconds"], theirs["work_seconds"],
                      theirs["difference"], job.tolerance)


def fewest_cells(solve: Callable[[int], float], cells: int, allowed: float) -> tuple[int, float]:
    """Goes from `cells` in steps of 4 % to the coarsest mesh that meets the error. Returns both."""
    error = solve(cells)
    while error > allowed:
        cells += 2 * math.ceil(cells / 50)
        error = solve(cells)
    while cells > 8 and (coarser := solve(fewer := cells - 2 * math.ceil(cells / 50))) <= allowed:
        cells, error = fewer, coarser
    return cells, error


def compare_race(options: argparse.Namespace, name: str) -> Iterator[Comparison]:
    """A row's difference is the peer's error, and its tolerance is efr's."""
    explicit = options.build / "perf/explicit"
    shrinking = QUICK_RACE_SHRINKING if options.quick else 1
    our_cells = RACES[name].cells // shrinking
    case = [f"perf/jobs/{name}.ini", f"cells={our_cells}"]
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder) / "solution"
        run(options.build / "perf/measure", "solution", options.threads, solution, *case)
        our_error = float(run(explicit, name, our_cells, "judge", solution)[0])
    _, our_seconds = time_efr(options, *case, threads=1)
    for scheme, guess in RACES[name].peers.items():
        cells, error = fewest_cells(lambda count: float(run(explicit, name, count, scheme)[0]),
                                    guess // shrinking, our_error)
        seconds = statistics.median(run(explicit, name, cells, scheme)[1] for _ in range(options.rounds))
        yield Comparison(name, f"{scheme} on {cells}^2", our_seconds, seconds, seconds, error, our_error)


def compare_product(options: argparse.Namespace, kernel: str, dim: int, cells: int) -> Comparison:
    measure = options.build / "perf/measure"
    with tempfile.TemporaryDirectory() as folder:
        request = (dim, cells, 0.01 if options.quick else 1, kernel, Path(folder) / "product")
        lines = [run(measure, "header")[0], run(measure, "product", options.threads, *request)[0]]
        theirs, _ = run_peer(options.threads, "peer_product.py", *request)
    ours = next(csv.DictReader(lines))
    our_seconds = float(ours["seconds"]) / int(ours["products"])
    return Comparison(f"{kernel} product on {cells}^{dim}", "PETSc", our_seconds,
                      theirs["seconds"], theirs["seconds"], theirs["difference"], PRODUCT_TOLERANCE)


def typical(rounds: list[Comparison]) -> Comparison:
    """The round with the median ratio, unless the results of one differ."""
    rounds = sorted(rounds, key=lambda one: one.peer_seconds / one.our_seconds)
    return next((one for one in rounds if not one.agrees()), rounds[len(rounds) // 2])


def comparisons(options: argparse.Namespace) -> Iterator[Comparison]:
    for name in options.jobs:
        if name == "products":
            for dim, cells in enumerate(options.product_cells, start=2):
                for kernel in ("constant", "filter", "varying"):
                    rounds = [compare_product(options, kernel, dim, cells) for _ in range(options.rounds)]
                    yield typical(rounds)
        elif name == "hump":
            yield from (compare_hump(options, cells) for cells in options.run_cells)
        elif name in RACES:
            yield from compare_race(options, name)
        else:
            yield compare_job(options, name)


def main() -> None:
    names = [*JOBS, "hump", "products", *RACES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--threads", type=int, required=True, help="and as many MPI ranks")
    parser.add_argument("--jobs", nargs="*", choices=names, help="all by default")
    parser.add_argument("--run-cells", type=int, nargs="*", required=True, help="for the hump")
    parser.add_argument("--product-cells", type=int, nargs="*", required=True, help="in 2D, then in 3D")
    parser.add_argument("--rounds", type=int, required=True)
    parser.add_argument("--quick", type=int, default=0, help="1 for tiny sizes, whose times mean nothing")
    options = parser.parse_args()
    options.jobs = options.jobs or names
    print(Comparison.HEADER)
    agree = True
    for comparison in comparisons(options):
        print(f"Compared: {comparison.job}", file=sys.stderr)
        print(comparison, flush=True)
        agree = agree and comparison.agrees()
    if not agree:
        sys.exit("The results of efr and its peers differ.")


if __name__ == "__main__":
    main()

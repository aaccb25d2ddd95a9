#!/usr/bin/python3
"""Measures whole jobs on several ranks of one machine, each against one process on the same simulated network.

It needs Open MPI, time(1) and a C++ compiler. docs/clusters.md describes the method.
"""

import argparse
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
SETTINGS = {
    "btl_tcp_if_include": "lo", "oob_tcp_if_include": "lo", "mpi_yield_when_idle": "1", "pml": "ob1,monitoring",
    "pml_monitoring_enable": "1", "pml_monitoring_enable_output": "3", "pml_monitoring_filename": "sent"}
TIMED = ["sh", "-c", 'exec time -f "%U %S %M" -o "used.${OMPI_COMM_WORLD_RANK:-0}" "$@"', "sh"]

# Open MPI polls while it waits, and yields between polls. This makes it sleep instead, and notes the CPU time that
# sleeps and the short polls between them still take.
SLEEPER = """#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <string>
static double waited = 0;
static double cpu_time() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}
extern "C" int nanosleep(const timespec* length, timespec* rest) {
  thread_local double woke = 0;
  const double start = cpu_time();
  const int failure = clock_nanosleep(CLOCK_REALTIME, 0, length, rest);
  const double poll = start - woke < 20e-6 ? start - woke : 0;
  woke = cpu_time();
  waited += poll + woke - start;
  return failure == 0 ? 0 : -1;
}
extern "C" int sched_yield() {
  const timespec millisecond{0, 1000000};
  return nanosleep(&millisecond, nullptr);
}
[[gnu::destructor]] static void report() {
  if (waited == 0) return;
  std::FILE* file = std::fopen((std::string("waited.") + std::getenv("OMPI_COMM_WORLD_RANK")).c_str(), "w");
  std::fprintf(file, "%f", waited);
  std::fclose(file);
}
"""


@dataclass
class Run:
    """The lists have an entry for each rank."""

    wall: float
    cpu: list[float]
    memory: list[float]
    sent: list[float]


def run(command: Sequence[object], folder: Path) -> None:
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        sys.exit(f"{done.stderr[-2000:]}\nfailed: {' '.join(map(str, command))}")


def bytes_sent(file: Path) -> float:
    lines = file.read_text().splitlines() if file.exists() else []
    return sum(float(line.split()[3]) for line in lines if line.startswith("E\t"))


def seconds_waited(file: Path) -> float:
    return float(file.read_text()) if file.exists() else 0


def measured(job: Sequence[object], ranks: int, transport: str, folder: Path) -> Run:
    """No ranks stands for one process on two threads."""
    command = [*TIMED, *job, "--threads", 2]
    if ranks > 0:
        settings = [word for pair in (SETTINGS | {"btl": f"self,{transport}"}).items() for word in ("--mca", *pair)]
        if ranks > len(os.sched_getaffinity(0)):
            settings += ["-x", f"LD_PRELOAD={folder / 'sleeper.so'}"]
        command = [*MPIRUN, *settings, "-np", ranks, *TIMED, *job, "--threads", 1, "--solver", "mumps"]
    for old in [*folder.glob("sent.*"), *folder.glob("waited.*"), *folder.glob("result.h5")]:
        old.unlink()
    start = time.perf_counter()
    run(command, folder)
    wall = time.perf_counter() - start
    used = [list(map(float, (folder / f"used.{rank}").read_text().split())) for rank in range(max(ranks, 1))]
    cpu = [user + system - seconds_waited(folder / f"waited.{rank}") for rank, (user, system, _) in enumerate(used)]
    return Run(wall, cpu, [1024 * kibibytes for *_, kibibytes in used],
               [bytes_sent(folder / f"sent.{rank}.prof") for rank in range(len(used))])


def cells(runs: Sequence[Run], alone: Sequence[Run]) -> list[str]:
    """Medians over the rounds. A ratio is to the one process of the same round."""
    def figure(of: str, unit: float, digits: int) -> str:
        def most(one: Run) -> float:
            return one.wall if of == "wall" else max(getattr(one, of))
        text = f"{statistics.median(map(most, runs)) / unit:.{digits}f}"
        if of != "wall" and len(runs[0].cpu) > 1:
            text = f"{statistics.median(min(getattr(one, of)) for one in runs) / unit:.{digits}f} to {text}"
        if of == "sent" or runs is alone:
            return text
        return f"{text} ({statistics.median(most(a) / most(b) for a, b in zip(runs, alone)):.2f})"
    return [figure("wall", 1, 1), figure("cpu", 1, 1), figure("memory", 1e6, 0), figure("sent", 1e6, 0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="holds trigpoint")
    parser.add_argument("--points", type=int, default=250_000)
    parser.add_argument("--shapes", nargs="+", default=["grid", "country"])
    parser.add_argument("--vce", nargs="+", default=["none", "reml"])
    parser.add_argument("--ranks", nargs="+", type=int, default=[2, 4, 8, 16])
    parser.add_argument("--transport", choices=["vader", "tcp"], default="vader", help="vader is shared memory")
    parser.add_argument("--rounds", type=int, default=1)
    options = parser.parse_args()
    trigpoint = options.build.absolute() / "trigpoint"
    print("| Shape | Estimator | Ranks | Wall time, s | CPU time, s | Peak memory, MB | Sent, MB |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sleeper.cpp").write_text(SLEEPER)
        run(["c++", "-shared", "-fPIC", "sleeper.cpp", "-o", "sleeper.so"], folder)
        for shape, vce in itertools.product(options.shapes, options.vce):
            if not (folder / shape).exists():
                run([trigpoint, "simulate", "-o", shape, "--shape", shape, "--points", options.points, "--groups", 5],
                    folder)
            job = [trigpoint, "adjust", shape, "--vce", vce, "-o", "result.h5"]
            runs: dict[int, list[Run]] = {ranks: [] for ranks in [0, *options.ranks]}
            for _, ranks in itertools.product(range(options.rounds), runs):
                runs[ranks].append(measured(job, ranks, options.transport, folder))
            for ranks in runs:
                row = [shape, vce, str(ranks or "one process"), *cells(runs[ranks], runs[0])]
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()

#!/usr/bin/python3
"""Plants gross blunders in given networks, and counts how often `adjust --snoop baarda` recovers from them.

Each NETWORK is an input of trigpoint, or several joined by commas. A trial has one or two blunders, with or without
starting coordinates, placed only where the geometry can identify them. Its reference is the same job without the
planted observations.

  right   exit 0, all coordinates within 5 sd of the reference, and at most one more good observation removed
  found   exit 0 and every planted observation removed, in a network whose own faults were then resolved differently
  warned  exit 0 with a coordinate further off, and a warning that the reference lacks
  wrong   the same without such a warning
  missed  anything else
"""
import argparse
import csv
import json
import math
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

Row = dict[str, str]
Changes = dict[int, Row]  # by position in the table: the cells that are booked differently
Result = dict[str, Any]

HALF_TURN = {"gon": 200.0, "deg": 180.0, "rad": math.pi}
LENGTHS = ("distance", "slope", "horizontal_distance", "chord", "msl_arc", "dh", "baseline")
COORDINATES = ("x", "y", "z", "east", "north", "height", "ecef_x", "ecef_y", "ecef_z")
OUTCOMES = ("right", "found", "warned", "wrong", "missed")
FLAGS = ("--max-misclosure", "none", "--sigma", "apriori", "--threads", "1")
LEAST_SIZE = 100  # of a blunder, in standard deviations of its observation
LEAST_REDUNDANCY = 0.1
MOST_CORRELATION = 0.95  # of its w with that of any other observation


def read_table(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_table(path: Path, rows: list[Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)


def value_columns(row: Row) -> list[str]:
    return [name for name in ("value", "dx", "dy", "dz") if row.get(name)]


def number(cell: str) -> float:
    return float(cell.split()[0])


def with_number(cell: str, value: float) -> str:
    return " ".join([repr(value), *cell.split()[1:]])


def position(record: Result) -> int | None:
    line = re.search(r"observations\.csv:(\d+)", record.get("source") or "")
    return int(line[1]) - 2 if line else None


def removed(result: Result) -> set[int]:
    return {i for record in result["rejected"] if (i := position(record)) is not None}


def rows_by_position(result: Result) -> dict[int, list[Result]]:
    rows: dict[int, list[Result]] = {}
    for record in result["adjusted_observations"]:
        if (i := position(record)) is not None:
            columns = {key: record[key] if isinstance(record[key], list) else [record[key]] * 3
                       for key in ("redundancy", "w", "sd_observed", "unit")}
            rows[i] = [dict(zip(columns, cells)) for cells in zip(*columns.values())]
    return rows


class Network:
    def __init__(self, program: Path, inputs: list[str], folder: Path) -> None:
        self.program, self.folder = program, folder
        subprocess.run([str(program), "convert", *inputs, "-o", str(folder)], check=True, capture_output=True)
        self.points, self.observations = read_table(folder / "points.csv"), read_table(folder / "observations.csv")
        self.starts = True
        own_blunders = removed(self.adjust({}, snoop=True) or {"rejected": []})
        self.observations = [row | {"ignore": "yes"} if i in own_blunders else row
                             for i, row in enumerate(self.observations)]
        clean = self.adjust({})
        self.rows = rows_by_position(clean) if clean else {}
        self.free = bool(clean and clean["defect"])

    def adjust(self, changes: Changes, without: Collection[int] = (), snoop: bool = False) -> Result | None:
        changes = changes | {i: {"ignore": "yes"} for i in without}
        write_table(self.folder / "observations.csv",
                    [row | changes.get(i, {}) for i, row in enumerate(self.observations)])
        write_table(self.folder / "points.csv",
                    [row if self.starts or row.get("fix") else row | {name: "" for name in COORDINATES if name in row}
                     for row in self.points])
        output = self.folder.with_suffix(".json")
        done = subprocess.run([str(self.program), "adjust", str(self.folder), *FLAGS, "--json", str(output),
                               "--snoop", "baarda" if snoop else "none"],
                              capture_output=True, check=False)
        return None if done.returncode else json.loads(output.read_text())

    def identifies(self, planted: Collection[int]) -> bool:
        """Nudging a value moves every w in proportion to its correlation with that value's w."""
        for i in planted:
            others = set(planted) - {i}
            if not (result := self.adjust({}, others)) or i not in (before := rows_by_position(result)):
                return False
            for k, column in enumerate(value_columns(self.observations[i])):
                cell, row = self.observations[i][column], before[i][k]
                if (row["redundancy"] or 0) < LEAST_REDUNDANCY or row["w"] is None:
                    return False
                nudged = self.adjust({i: {column: with_number(cell, number(cell) + 3 * row["sd_observed"])}}, others)
                if not nudged:
                    return False
                after = rows_by_position(nudged)
                moves = {j: [abs((a["w"] or 0) - (b["w"] or 0)) for a, b in zip(after[j], before[j])]
                         for j in before.keys() - others}
                if any(max(move) > MOST_CORRELATION * max(moves[i]) for j, move in moves.items() if j != i):
                    return False
        return True

    def blunder(self, rng: random.Random, i: int) -> Changes:
        """A reading in the other face, swapped targets, a slipped decimal point or a sign; none if it is not gross."""
        row, sd = self.observations[i], self.rows[i][0]["sd_observed"]
        kind, columns = row["type"], value_columns(row)
        turn = 2 * HALF_TURN.get(self.rows[i][0]["unit"], math.inf)

        def gross(first: list[float], second: list[float]) -> bool:
            return any(abs(math.remainder(a - b, turn)) > LEAST_SIZE * sd for a, b in zip(first, second))

        values = [number(row[column]) for column in columns]
        slip = rng.choice(["turn", "swap", "point"])
        if slip == "swap" and kind == "angle":
            return {i: {"to": row["foresight"], "foresight": row["to"]}} if gross(values, [-values[0]]) else {}
        if slip == "swap":
            sights = {j: one for j, one in enumerate(self.observations)
                      if j in self.rows and one["from"] == row["from"] and one["type"] != "angle"}
            rivals = [one for one in sights.values() if one["type"] == kind and one["to"] != row["to"]]
            if kind not in ("direction", "dh", "baseline") or not rivals:
                return {}
            rival = rng.choice(rivals)
            names = {row["to"]: rival["to"], rival["to"]: row["to"]}
            swapped = {j: {"to": names[one["to"]]} for j, one in sights.items() if one["to"] in names}
            differ = all(gross([number(a[c]) for c in value_columns(a)], [number(b[c]) for c in value_columns(b)])
                         for a in sights.values() if a["to"] == row["to"] for b in sights.values()
                         if (b["type"], b["to"], b.get("set")) == (a["type"], rival["to"], a.get("set")))
            return swapped if differ and len(swapped) <= 6 else {}
        booked = list(values)
        if slip == "point" and kind in LENGTHS:
            booked[rng.randrange(len(booked))] *= rng.choice([0.01, 0.1, 10, 100])
        elif slip == "turn" and kind in ("direction", "angle"):
            booked = [(values[0] + turn / 2) % turn]
        elif slip == "turn" and kind in ("dh", "baseline"):
            booked = [-value for value in values]
        cells = {column: with_number(row[column], value) for column, value in zip(columns, booked)}
        return {i: cells} if gross(values, booked) else {}

    def points_of(self, changes: Changes) -> set[str]:
        return {name for i in changes for end in ("from", "to", "foresight") if (name := self.observations[i].get(end))}

    def plant(self, rng: random.Random, count: int) -> Changes:
        """Two blunders have different stations and share at most one point, or they could agree with each other."""
        testable = [i for i, rows in self.rows.items() if (rows[0]["redundancy"] or 0) >= LEAST_REDUNDANCY]
        changes: Changes = {}
        stations: set[str] = set()
        for i in rng.choices(testable, k=30) if testable else []:
            more = {} if self.observations[i]["from"] in stations else self.blunder(rng, i)
            if more and len(self.points_of(more) & self.points_of(changes)) < 2 and self.identifies(changes | more):
                changes |= more
                stations.add(self.observations[i]["from"])
                if len(stations) == count:
                    return changes
        return {}


def judge(result: Result | None, reference: Result, planted: Collection[int] = ()) -> str:
    if not result:
        return "missed"
    found = {point["id"]: point for point in result["points"] if point["status"] == "adjusted"}
    whole = near = True
    for point in (point for point in reference["points"] if point["status"] == "adjusted"):
        other = found.get(point["id"], {})
        sd = max(point.get(f"sd_{axis}") or 0 for axis in ("east", "north", "height", "x", "y", "z"))
        for name in (name for name in COORDINATES if point.get(name) is not None):
            whole = whole and other.get(name) is not None
            near = near and (other.get(name) is None or abs(other[name] - point[name]) <= 5 * sd + 1e-4)
    if whole and near and len(removed(result) - removed(reference)) <= 1:
        return "right"
    faulty = any(row["status"] == "suspect" for row in reference["adjusted_observations"]) or any(
        record.get("statistic") for record in reference["rejected"])
    if faulty and planted and removed(result) >= set(planted):
        return "found"
    return "missed" if near else "warned" if set(result["warnings"]) - set(reference["warnings"]) else "wrong"


def study(network: Network, name: str, options: argparse.Namespace) -> Counter[str]:
    outcomes: Counter[str] = Counter()
    for trial in range(options.trials):
        network.starts = True
        changes = network.plant(random.Random(f"{options.seed} {name} {trial}"), 1 + trial // 2 % 2)
        if not changes:
            continue
        reference = network.adjust({}, changes, snoop=True)
        if reference and trial % 2 and not network.free:  # a free network takes its datum from the starts
            network.starts = False
            network.starts = judge(network.adjust({}, changes, snoop=True), reference) != "right"
        if reference:
            outcome = judge(network.adjust(changes, snoop=True), reference, changes)
            outcomes[outcome] += 1
            if outcome not in ("right", "found"):
                print(outcome, name, trial, {i + 2: cells for i, cells in changes.items()}, flush=True)
                if options.keep:
                    shutil.copytree(network.folder, options.keep / f"{name}-{trial}", dirs_exist_ok=True)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("networks", nargs="+", metavar="NETWORK")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trials", type=int, default=8, help="for each network")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs of the trials that are not right")
    options = parser.parse_args()
    total: Counter[str] = Counter()
    for inputs in (network.split(",") for network in options.networks):
        with tempfile.TemporaryDirectory() as scratch:
            network = Network(options.program.absolute(), inputs, Path(scratch, "job"))
            total += study(network, "-".join(Path(inputs[0]).parts[-2:]), options)
    print(f"of {total.total()}:", ", ".join(f"{total[outcome]} {outcome}" for outcome in OUTCOMES))
    return 1 if total["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())

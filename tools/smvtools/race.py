"""Times Ternion and the NuSMV on PATH on every SMV file of a folder, and compares their verdicts."""

import argparse
import shlex
import statistics
from dataclasses import dataclass
from pathlib import Path

from .plot import scatter
from .runners import Answer, ask_nusmv, ask_ternion, find_program, find_ternion

HEADER = (
    "| Model | NuSMV, s | MiB | Options | Ternion, s | MiB | Speed-up | Verdicts |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- |"
)


@dataclass
class Row:
    name: str
    options: str
    theirs: Answer
    ours: Answer

    def speed_up(self) -> float:
        return self.theirs.run.seconds / self.ours.run.seconds

    def verdict(self) -> str:
        if self.theirs.outcome == self.ours.outcome == "answered":
            return "same" if self.ours.agrees_with(self.theirs) else "DIFFER"
        outcomes = f"NuSMV {self.theirs.outcome}, Ternion {self.ours.outcome}"
        return outcomes if self.ours.agrees_with(self.theirs) else f"DIFFER: {outcomes}"

    def __str__(self) -> str:
        theirs, ours = (f"{answer.run.seconds:.2f} | {answer.run.mib:.0f}" for answer in (self.theirs, self.ours))
        return f"| {self.name} | {theirs} | {self.options} | {ours} | {self.speed_up():.2f} | {self.verdict()} |"


def fastest_nusmv(program: str, model: Path, limit: float, option_sets: list[str]) -> tuple[str, Answer]:
    """Each later set of options gets only the time of the best so far."""
    best = option_sets[0], ask_nusmv(program, model, limit, shlex.split(option_sets[0]))
    for options in option_sets[1:]:
        answer = ask_nusmv(program, model, best[1].run.seconds, shlex.split(options))
        if answer.outcome == "answered" and best[1].outcome != "refused":
            best = options, answer
    return best


def summary(rows: list[Row]) -> str:
    timed = [row.speed_up() for row in rows if row.theirs.outcome == row.ours.outcome == "answered"]
    mean = f"Geometric mean of the speed-up: {statistics.geometric_mean(timed):.2f}. " if timed else ""
    alone = [
        sum(row.ours.outcome == ours and row.theirs.outcome == theirs for row in rows)
        for ours, theirs in (("answered", "limit"), ("limit", "answered"))
    ]
    return f"{mean}Both answered {len(timed)} of {len(rows)} models, only Ternion {alone[0]}, only NuSMV {alone[1]}."


def main() -> int:
    parser = argparse.ArgumentParser(prog="smv-race", description=__doc__)
    parser.add_argument("models", type=Path, nargs="+", help="a folder, searched for *.smv, or single files")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run (60)")
    parser.add_argument("--out", type=Path, default=Path("smv-race"), help="the folder for the results (smv-race)")
    parser.add_argument(
        "--options",
        action="append",
        help="options for NuSMV, as in --options='-dynamic -df'. Of several sets the fastest counts"
        " (none, -dynamic, -df, and both)",
    )
    arguments = parser.parse_args()
    files = [file for path in arguments.models for file in (sorted(path.rglob("*.smv")) if path.is_dir() else [path])]
    if not files or not all(file.is_file() for file in files) or arguments.limit <= 0:
        parser.error("expected SMV files that exist, and a positive limit")
    ternion, nusmv = find_ternion(), find_program("NuSMV")
    option_sets = arguments.options or ["", "-dynamic", "-df", "-dynamic -df"]
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows = []
    print(HEADER)
    for file in files:
        options, theirs = fastest_nusmv(nusmv, file, arguments.limit, option_sets)
        rows.append(Row(file.stem, options, theirs, ask_ternion(ternion, file, arguments.limit)))
        print(rows[-1], flush=True)
    print(f"\n{summary(rows)}")
    (arguments.out / "table.md").write_text("\n".join([HEADER, *map(str, rows), "", summary(rows), ""]))
    timed = [row for row in rows if {row.theirs.outcome, row.ours.outcome} <= {"answered", "limit"}]
    points = [(row.name, row.theirs.run.seconds, row.ours.run.seconds) for row in timed]
    (arguments.out / "scatter.svg").write_text(scatter(points, arguments.limit))
    return int(any(row.verdict().startswith("DIFFER") for row in rows))

"""Puts seeded random SMV models to Ternion and to the NuSMV on PATH, and compares verdicts and state counts."""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import generator
from .runners import Answer, ask_nusmv, ask_ternion, execute, find_program, find_ternion

LIMIT = 20.0


def describe(name: str, answer: Answer) -> str:
    complaint = " ".join(answer.run.err.split())[:300] if answer.outcome != "answered" else ""
    return f"  {name:9} {answer.outcome} {' '.join(answer.verdicts)} states={answer.states} {complaint}"


def converted_answer(ternion: str, nusmv: str, model: Path) -> Answer:
    """NuSMV's answer for the model as Ternion writes it."""
    copy = model.with_suffix(".converted.smv")
    execute([ternion, "convert", str(model), "-o", str(copy)], LIMIT)
    return ask_nusmv(nusmv, copy, LIMIT, [], thorough=True)


def trial(seed: int, ternion: str, nusmv: str, *, convert: bool) -> tuple[str, str]:
    """The kind of result, and a report if it is a disagreement."""
    kind = ""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, f"{seed}.smv")
        model.write_text(generator.model(seed))
        ours = ask_ternion(ternion, model, LIMIT, thorough=True)
        theirs = ask_nusmv(nusmv, model, LIMIT, [], thorough=True)
        if convert and ours.outcome == "answered":
            theirs = converted_answer(ternion, nusmv, model)
        if not ours.agrees_with(theirs) and "COMPASSION" in model.read_text():
            # NuSMV's algorithm for compassion loses fair runs in models with inputs or processes.
            model.write_text(generator.model(seed, spell_compassion=True))
            if (second := ask_nusmv(nusmv, model, LIMIT, [], thorough=True)).outcome == "answered":
                kind, theirs = " (NuSMV only with compassion spelt out)", second
    if theirs.outcome == "crashed" or "limit" in (ours.outcome, theirs.outcome):
        return "not compared", ""
    if ours.agrees_with(theirs):
        return f"both {ours.outcome}{kind}", ""
    return "DISAGREED", f"seed {seed}\n{describe('Ternion', ours)}\n{describe('NuSMV', theirs)}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="smv-fuzz", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    parser.add_argument("--count", type=int, default=2000, help="how many models (2000)")
    parser.add_argument("--convert", action="store_true", help="give NuSMV each model as `ternion convert` writes it")
    parser.add_argument("--show", type=int, metavar="SEED", help="only print this model")
    options = parser.parse_args()
    if options.show is not None:
        print(generator.model(options.show), end="")
        return 0
    ternion, nusmv = find_ternion(), find_program("NuSMV")
    seeds = range(options.first, options.first + options.count)
    totals: Counter[str] = Counter()
    with ThreadPoolExecutor(2) as pool:
        for kind, report in pool.map(lambda seed: trial(seed, ternion, nusmv, convert=options.convert), seeds):
            totals[kind] += 1
            if report:
                print(report, flush=True)
    print(", ".join(f"{kind}: {count}" for kind, count in sorted(totals.items())))
    return int(totals["DISAGREED"] > 0)

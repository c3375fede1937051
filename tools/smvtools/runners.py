"""Runs Ternion and NuSMV on a file, and reads their answers in one form."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

LIMIT_REACHED = 3


@dataclass
class Run:
    """A finished process. The status is None if it was stopped at the time limit."""

    status: int | None
    out: str
    err: str
    seconds: float
    mib: float


@dataclass
class Answer:
    """The outcome is "answered", "refused", "limit" or "crashed".

    A verdict is "true", "false", a number, "infinity", "undefined" or "unknown", in NuSMV's numbering.
    """

    outcome: str
    run: Run
    verdicts: list[str] = field(default_factory=list)
    states: float | None = None

    def agrees_with(self, other: "Answer") -> bool:
        """Whether nothing that both have found differs. NuSMV rounds counts to six digits."""
        if "crashed" in (self.outcome, other.outcome):
            return False
        if "limit" in (self.outcome, other.outcome):
            return True
        if self.states is not None and other.states is not None and abs(self.states - other.states) > self.states / 1e5:
            return False
        pairs = zip(self.verdicts, other.verdicts, strict=False)
        same = len(self.verdicts) == len(other.verdicts) and all(a == b or "unknown" in (a, b) for a, b in pairs)
        return self.outcome == other.outcome and same


def find_program(name: str, fallback: Path | None = None) -> str:
    """The program on PATH, or else the fallback if it exists."""
    found = shutil.which(name) or (str(fallback) if fallback and fallback.is_file() else None)
    if found is None:
        raise SystemExit(f"{name} is not on PATH")
    return found


def find_ternion() -> str:
    """This checkout's release build, or else the installed command."""
    built = Path(__file__).resolve().parents[2] / "target" / "release" / "ternion"
    return str(built) if built.is_file() else find_program("ternion")


def execute(argv: list[str], limit: float, given: str = "") -> Run:
    """Wall time and peak memory of one process. The memory is never below that of this script."""
    with tempfile.TemporaryFile("w+") as stdin, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        stdin.write(given)
        stdin.seek(0)
        start = time.perf_counter()
        child = subprocess.Popen(argv, stdin=stdin, stdout=out, stderr=err)
        timer = threading.Timer(limit, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        timer.cancel()
        out.seek(0)
        err.seek(0)
        texts = out.read().decode(errors="replace"), err.read().decode(errors="replace")
    return Run(None if seconds >= limit else child.returncode, *texts, min(seconds, limit), usage.ru_maxrss / 1024)


def needs_preprocessor(model: Path) -> bool:
    return re.search(rb"^\s*#\s*(define|include|if)", model.read_bytes(), re.MULTILINE) is not None


def ask_ternion(program: str, model: Path, limit: float, *, thorough: bool = False) -> Answer:
    """If thorough, it also finds traces and counts the states."""
    common = [str(model), "--json", *(["--cpp"] if needs_preprocessor(model) else [])]
    run = execute([program, "check", *common, *(["--witness"] if thorough else ["--no-trace"])], limit)
    if run.status not in (0, 1, LIMIT_REACHED):
        return Answer({None: "limit", 2: "refused"}.get(run.status, "crashed"), run)
    found = json.loads(run.out)
    if "limit" in found:
        return Answer("limit", run)
    words = {True: "true", False: "false", None: "unknown"}
    answer = Answer("answered", run, [one["value"] or words[one["holds"]] for one in found["properties"]])
    if thorough and (counted := execute([program, "reach", *common], limit)).status == 0:
        answer.states = float(json.loads(counted.out)["states"])
    return answer


def ask_nusmv(program: str, model: Path, limit: float, options: list[str], *, thorough: bool = False) -> Answer:
    """Batch mode prints verdicts in an order of its own, so they are read from `show_property`."""
    commands = ["set on_failure_script_quits", "go", "check_property", "show_property"]
    commands += ["print_reachable_states"] if thorough else []
    preprocess = ["-pre", "cpp"] if needs_preprocessor(model) else []
    with tempfile.NamedTemporaryFile("w", suffix=".cmd") as script:
        script.write("\n".join([*commands, "quit", ""]))
        script.flush()
        run = execute([program, "-dcx", *options, *preprocess, "-source", script.name, str(model)], limit)
    if run.status is None:
        return Answer("limit", run)
    if "PROPERTY LIST" not in run.out:
        return Answer("refused" if run.status >= 0 else "crashed", run)
    listed = re.findall(r"^\s+\[(?:CTL|LTL|PSL|Invar|Quantitative)\s+(\S+)", run.out, re.MULTILINE)
    verdicts = [{"unchecked": "unknown", "infinite": "infinity"}.get(word.lower(), word.lower()) for word in listed]
    states = re.search(r"^reachable states: (\S+)", run.out, re.MULTILINE)
    return Answer("answered", run, verdicts, float(states[1]) if states else None)

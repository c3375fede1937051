"""Seeded random SMV models with properties."""

from random import Random

from .terms import BOOL, INT, Terms, Type, random_type

Names = list[tuple[str, Type]]


def _assignments(terms: Terms, own: Names, inputs: Names) -> list[str]:
    """A value may use the variables before its own within the same state, so there is no cycle."""
    rng, lines = terms.rng, ["ASSIGN"]
    for index, (name, wanted) in enumerate(own):
        earlier = Terms(rng, own[:index], terms.risk)
        if index > 0 and rng.random() < 0.12:
            lines.append(f"  {name} := {earlier.values(wanted, 1)};")
            continue
        if rng.random() < 0.85:
            lines.append(f"  init({name}) := {earlier.values(wanted, 0)};")
        if rng.random() < 0.9:
            foreseen = [(f"next({other})", its) for other, its in (own if terms.dares() else own[:index])]
            scope = terms.with_names(inputs + (foreseen if rng.random() < 0.2 else []))
            counting = f"({name} < {wanted.high} ? {name} + 1 : {scope.values(wanted, 1)})"
            counts = wanted.kind == "int" and rng.random() < 0.5
            lines.append(f"  next({name}) := {counting if counts else scope.values(wanted, 2)};")
    return lines


def _constraints(terms: Terms, own: Names, inputs: Names) -> list[str]:
    rng, of_steps = terms.rng, terms.with_names(inputs)
    of_both = of_steps.with_names([(f"next({name})", wanted) for name, wanted in own])
    options = [
        (0.10, f"INIT {terms.of(BOOL, 1)} | {terms.of(BOOL, 0)}"),
        (0.08, f"INVAR {terms.of(BOOL, 1)} | {terms.of(BOOL, 0)}"),
        (0.20, f"TRANS {of_both.of(BOOL, 1)} | {of_both.of(BOOL, 0)}"),
        (0.20, f"FAIRNESS {of_steps.of(BOOL, 0)}"),
        (0.08, f"JUSTICE {terms.of(BOOL, 1)}"),
    ]
    return [line for chance, line in options if rng.random() < chance]


def _properties(terms: Terms, own: Names, inputs: Names, assumptions: str, with_psl: bool) -> list[str]:
    rng = terms.rng
    safe = Terms(rng, terms.names)
    of_steps = safe.with_names(inputs + [(f"next({name})", wanted) for name, wanted in own[:1]])
    lines = [f"CTLSPEC {terms.ctl(rng.randint(1, 3))}" for _ in range(3)]
    lines += [f"LTLSPEC {assumptions}{rng.choice([safe, of_steps]).ltl(rng.randint(1, 3))}" for _ in range(3)]
    lines += [f"INVARSPEC {scope.of(BOOL, 1)} | {scope.of(BOOL, 0)}" for scope in (terms, of_steps)]
    lines += [f"COMPUTE {rng.choice(['MIN', 'MAX'])}[{terms.ctl(0)}, {terms.ctl(rng.randint(0, 1))}]"]
    lines += [f"PSLSPEC {Terms(rng, own).psl(2)};"] if with_psl and rng.random() < 0.3 else []
    rng.shuffle(lines)
    return lines


def _cell(rng: Random, risk: float, shared: Type, is_process: bool) -> tuple[list[str], Names]:
    """A module with one parameter that it reads, and one that it may assign if it is a process."""
    own: Names = [(f"c{index}", random_type(rng)) for index in range(rng.randint(1, 2))]
    terms = Terms(rng, [*own, ("seen", BOOL), ("common", shared)], risk)
    lines = ["MODULE cell(seen, common)", "VAR", *(f"  {name} : {wanted};" for name, wanted in own)]
    lines += _assignments(terms, own, [])
    if is_process:
        lines += [f"  next(common) := {terms.values(shared, 1)};"] if rng.random() < 0.7 else []
        lines += ["FAIRNESS running"] if rng.random() < 0.6 else []
    lines += _constraints(terms, own, []) if rng.random() < 0.3 else []
    lines += [f"SPEC {terms.ctl(1)}"] if rng.random() < 0.3 else []
    return lines, own


def model(seed: int, *, spell_compassion: bool = False) -> str:
    """One model in ten leaves out some guards, and so may have to be refused.

    With `spell_compassion`, each LTL property has the compassion as a premise instead, which means the same.
    """
    rng = Random(seed)
    risk = 0.15 if seed % 10 == 0 else 0.0
    own: Names = [(f"v{index}", random_type(rng)) for index in range(rng.randint(1, 4))]
    inputs: Names = [(f"in{index}", random_type(rng)) for index in range(rng.choice([0, 0, 1, 2]))]
    frozen: Names = [("fixed", random_type(rng))] if rng.random() < 0.15 else []
    lines = ["MODULE main"]
    for section, names in (("VAR", own), ("IVAR", inputs), ("FROZENVAR", frozen)):
        lines += [section, *(f"  {name} : {wanted};" for name, wanted in names)]
    terms = Terms(rng, own + frozen, risk)
    modules: list[str] = []
    if rng.random() < 0.25:
        lines.append("VAR row : array -1..0 of boolean;")
        position = terms.of(INT, 0) if terms.dares() else f"toint({terms.of(BOOL, 0)}) - 1"
        own += [("row[-1]", BOOL), ("row[0]", BOOL)]
        terms = terms.with_names([*own[-2:], (f"row[{position}]", BOOL)])
    for index in range(rng.randint(0, 2)):
        wanted = rng.choice([BOOL, INT])
        lines.append(f"DEFINE d{index} := {terms.of(wanted, 2)};")
        terms = terms.with_names([(f"d{index}", wanted)])
    if rng.random() < 0.45:
        is_process = rng.random() < 0.6
        modules, fields = _cell(rng, risk, own[0][1], is_process)
        for name in ["left", "right"][: rng.randint(1, 2)]:
            lines.append(f"VAR {name} : {'process ' if is_process else ''}cell({terms.of(BOOL, 0)}, v0);")
            terms = terms.with_names([(f"{name}.{field}", wanted) for field, wanted in fields])
            inputs = inputs + ([(f"{name}.running", BOOL)] if is_process else [])
    lines += _assignments(terms, own, inputs) + _constraints(terms, own, inputs)
    conditions = Terms(rng, terms.names + inputs)
    compassion = [(conditions.of(BOOL, 0), conditions.of(BOOL, 0)) for _ in range(rng.choice([0] * 10 + [1, 2]))]
    assumptions = "".join(f"(G F {p} -> G F {q}) -> " for p, q in compassion if spell_compassion)
    lines += [f"COMPASSION ({p}, {q})" for p, q in compassion if not spell_compassion]
    lines += _properties(terms, own, inputs, assumptions, with_psl=not compassion)
    return "\n".join([*lines, *modules, ""])

"""Random, well-typed SMV expressions and formulas."""

from dataclasses import dataclass, field, replace
from random import Random

SYMBOLS = ["idle", "busy", "done", "lost"]


@dataclass(frozen=True)
class Type:
    """The kind is "bool", "int", "enum" or "word"."""

    kind: str
    low: int = 0
    high: int = 1
    members: tuple[str, ...] = ()
    width: int = 0
    signed: bool = False

    def __str__(self) -> str:
        word = f"{'signed' if self.signed else 'unsigned'} word[{self.width}]"
        members = "{" + ", ".join(self.members) + "}"
        return {"bool": "boolean", "int": f"{self.low}..{self.high}", "enum": members, "word": word}[self.kind]


BOOL = Type("bool")
INT = Type("int")


def random_type(rng: Random) -> Type:
    low = rng.randint(-2, 1)
    members = rng.sample(SYMBOLS, rng.randint(2, 3)) + rng.choice([[], [], [], ["1"], ["0", "5"]])
    return rng.choice(
        [
            BOOL,
            BOOL,
            Type("int", low, low + rng.randint(1, 4)),
            Type("int", 0, rng.randint(1, 5)),
            Type("enum", members=tuple(members)),
            Type("word", width=rng.randint(1, 3), signed=rng.random() < 0.4),
        ]
    )


@dataclass
class Terms:
    """Makes expressions over the names in scope. With probability `risk`, a guard is left out."""

    rng: Random
    names: list[tuple[str, Type]] = field(default_factory=list)
    risk: float = 0.0

    def with_names(self, more: list[tuple[str, Type]]) -> "Terms":
        return replace(self, names=self.names + more)

    def dares(self) -> bool:
        return self.rng.random() < self.risk

    def _named(self, wanted: Type) -> list[str]:
        exact = wanted.kind in ("word", "enum")
        return [name for name, own in self.names if (own == wanted if exact else own.kind == wanted.kind)]

    def constant(self, wanted: Type) -> str:
        if wanted.kind == "word":
            return f"0{'s' if wanted.signed else 'u'}b{wanted.width}_{self.rng.getrandbits(wanted.width):b}"
        if wanted.kind == "int":
            return str(self.rng.randint(wanted.low, wanted.high))
        symbols = [member for member in wanted.members if member in SYMBOLS]
        return self.rng.choice(symbols or ["TRUE", "FALSE"])

    def of(self, wanted: Type, depth: int) -> str:
        """An expression in brackets, or a primary one. An integer may have any value."""
        rng, names = self.rng, self._named(wanted)
        if depth > 0 and rng.random() < 0.15:
            return self.choice([self.of(wanted, depth - 1) for _ in range(rng.randint(2, 3))], depth - 1)
        if wanted.kind == "bool" and (depth > 0 or not names or rng.random() < 0.5):
            return self._boolean(depth)
        if depth > 0 and wanted.kind != "enum":
            return self._integer(depth - 1) if wanted.kind == "int" else self._word(wanted, depth - 1)
        if names and rng.random() < 0.8:
            return rng.choice(names)
        return f"({rng.randint(-2, 4)})" if wanted.kind == "int" else self.constant(wanted)

    def choice(self, values: list[str], depth: int) -> str:
        if len(values) == 2 and self.rng.random() < 0.4:
            return f"({self.of(BOOL, depth)} ? {values[0]} : {values[1]})"
        guards = [self.of(BOOL, depth) for _ in values[1:]] + [self.of(BOOL, 0) if self.dares() else "TRUE"]
        return "case " + " ".join(f"{guard} : {value};" for guard, value in zip(guards, values, strict=True)) + " esac"

    def _boolean(self, depth: int) -> str:
        rng, inner = self.rng, max(depth - 1, 0)
        if depth > 0 and rng.random() < 0.5:
            # Without inner brackets, so that precedence counts.
            parts = [rng.choice(["", "", "!"]) + self.of(BOOL, inner) for _ in range(rng.randint(2, 3))]
            return (
                "("
                + "".join(f"{part} {rng.choice(['&', '|', '->', '<->', 'xor'])} " for part in parts[1:])
                + parts[0]
                + ")"
            )
        name, own = rng.choice(self.names) if self.names else ("0", INT)
        if own.kind == "bool":
            return name
        if own.kind != "word" and rng.random() < 0.25:
            return f"({name} in {self.values(own, 0)})"
        operators = ["=", "!="] if own.kind == "enum" else ["=", "!=", "<", "<=", ">", ">="]
        return f"({name} {rng.choice(operators)} {self.of(own, inner) if depth > 0 else self.constant(own)})"

    def _integer(self, depth: int) -> str:
        rng, a, b = self.rng, self.of(INT, depth), self.of(INT, 0)
        divided = f"({a} {rng.choice(['/', 'mod'])} {b})"
        words = [f"toint({name})" for name, own in self.names if own.kind == "word"]
        return rng.choice(
            [
                f"({a} {rng.choice('+-*')} {b})",
                f"({a} {rng.choice('+-*')} {b} {rng.choice('+-*')} {self.of(INT, 0)})",
                divided if self.dares() else f"({a} {rng.choice(['/', 'mod'])} (2 * {b} + 1))",
                rng.choice([f"(- {a})", f"abs({a})", f"min({a}, {b})", f"max({a}, {b})"]),
                rng.choice(
                    [f"toint({self.of(BOOL, depth)})", f"count({self.of(BOOL, 0)}, {self.of(BOOL, 0)})", *words]
                ),
            ]
        )

    def _word(self, wanted: Type, depth: int) -> str:
        rng, a, b = self.rng, self.of(wanted, depth), self.of(wanted, 0)
        cast = "signed" if wanted.signed else ""
        other = self.of(replace(wanted, width=rng.randint(1, 4)), 0)
        one = f"0{'s' if wanted.signed else 'u'}b{wanted.width}_1"
        return rng.choice(
            [
                f"({a} {rng.choice(['+', '-', '*', '&', '|', 'xor', 'xnor', '->'])} {b})",
                f"({a} {rng.choice(['/', 'mod'])} {b if self.dares() else f'({b} | {one})'})",
                f"({a} {rng.choice(['<<', '>>'])} {rng.randint(0, wanted.width + self.dares())})",
                rng.choice([f"(- {a})", f"(!{a})", f"resize({other}, {wanted.width})"]),
                f"{cast}(({a} :: {other})[{wanted.width}:1])",
            ]
        )

    def values(self, wanted: Type, depth: int) -> str:
        """A value or a set of values that fits the type, unless a guard is left out."""
        rng = self.rng
        if depth > 0 and rng.random() < 0.5:
            return self.choice([self.values(wanted, depth - 1) for _ in range(rng.randint(2, 3))], depth - 1)
        if wanted.kind != "word" and rng.random() < 0.3:
            members = [rng.choice(wanted.members) if wanted.members else self.constant(wanted), self.constant(wanted)]
            whole = [f"{wanted.low}..{wanted.high}"] if wanted.kind == "int" else []
            return rng.choice([f"{{{members[0]}, {members[1]}}}", f"({members[0]} union {members[1]})", *whole])
        value, size = self.of(wanted, depth), wanted.high - wanted.low + 1
        if wanted.kind != "int" or self.dares():
            return value
        return rng.choice([f"({wanted.low} + ({value} mod {size} + {size}) mod {size})", self.constant(wanted)])

    def ctl(self, depth: int) -> str:
        rng = self.rng
        if depth == 0:
            return self.of(BOOL, rng.randint(0, 1))
        p, q, first = self.ctl(depth - 1), self.ctl(rng.randrange(depth)), rng.randint(0, 2)
        steps = f"{first}..{first + rng.randint(0, 2)}"
        unary = f"({rng.choice(['EX', 'AX', 'EF', 'AF', 'EG', 'AG', 'AG', '!'])} {p})"
        return rng.choice(
            [
                *[unary] * 3,
                f"({rng.choice(['EF', 'AF', 'AG', ''])} {p} {rng.choice(['&', '|', '->', 'xor'])} {q})",
                f"{rng.choice('AE')}[{p} {rng.choice(['U', 'U', f'BU {steps}'])} {q}]",
                f"({rng.choice(['EBF', 'ABF', 'EBG', 'ABG'])} {steps} {p})",
            ]
        )

    def ltl(self, depth: int) -> str:
        rng = self.rng
        if depth == 0:
            return self.of(BOOL, 0)
        p, q, first = self.ltl(depth - 1), self.ltl(rng.randrange(depth)), rng.randint(0, 2)
        unary = f"({rng.choice(['G', 'G', 'F', 'F', 'G F', 'F G', 'X', 'Y', 'Z', 'O', 'H', '!'])} {p})"
        return rng.choice(
            [
                *[unary] * 3,
                f"({rng.choice(['G', 'F', '', ''])} {p} {rng.choice(['&', '|', '->', '->', '<->'])} {q})",
                f"({p} {rng.choice('UUVST')} {q})",
                f"({rng.choice('FGOH')}[{first}, {first + rng.randint(0, 2)}] {p})",
            ]
        )

    def psl(self, depth: int) -> str:
        """Its atoms are plain, since PSL has its own syntax for expressions."""
        rng = self.rng
        if depth == 0:
            return rng.choice([name for name, own in self.names if own == BOOL] or ["TRUE"])
        p, q = self.psl(depth - 1), self.psl(rng.randrange(depth))
        binary = ["until", "until!", "until_", "until!_", "before", "before!", "before_", "before!_", "->", "&", "|"]
        unary = rng.choice(["always", "never", "eventually!", "X", "F", "G"])
        return rng.choice(
            [f"({unary} {p})", f"({p} {rng.choice(binary)} {q})", f"({unary} {p} {rng.choice(binary)} {q})"]
        )

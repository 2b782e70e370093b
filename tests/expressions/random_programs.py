"""Random straight-line programs on integers, each as a Python function and as text."""

import itertools

import cirq_amplify as ca

RANGES = [range(4), range(-3, 4), range(1, 6), range(10, -1, -3), range(8), range(-9, -2), range(5, 6), range(16)]
TABLES = {"T": [7, -2, 0, 11, 7, 3], "D": [[0, 4, 9], [4, 0, 5], [9, 5, 1]], "H": [0.5, 2, -1.25]}

# Each is text and Python at once, given the functions below. No operand of ~ is a truth value, which text negates.
STEPS = [
    *(f"({{a}}) {sign} ({{b}})" for sign in ["+", "-", "*", "&", "|", "^", "&", "|", "^", "<", ">=", "==", "!="]),
    *["({a}) << {k}", "({a}) >> {k}", "({a}) // {m}", "({a}) % {m}", "({a}) & {m}", "({a}) ^ ({m})", "({a}) | {m}"],
    *["({a}) // (abs({b}) + 1)", "({a}) % max({b}, 2)", "({a}) // min({b}, -1)", "({a}) % (({b}) % 3 - 3)"],
    *["-({a})", "~(({a}) >> 0)", "abs({a})", "max({a}, {b})", "min({a}, {b}, {c})", "({a}) ** 3 % 5", "({a}) * {m}"],
    *["T[({a}) % 6]", "T[max(min({a}, 5), -6)]", "D[({a}) % 3][({b}) & 1]", "H[({a}) % 3] * ({b}) > 0.5"],
    *["({a}) if ({b}) > ({c}) else ({b})", "({a}) if ({b}) % 3 else {m}"],
]


class Traced:
    def __init__(self, table, *indices):
        self.table, self.indices = table, indices

    def __getitem__(self, index):
        deeper = Traced(self.table, *self.indices, index)
        is_whole = len(deeper.indices) == (2 if isinstance(self.table[0], list) else 1)
        return ca.lookup(self.table, *deeper.indices) if is_whole else deeper


def random_program(rng, steps):
    """Its variables, its text, and itself as a function. The last value is compared with one that it takes."""
    variables = {"x": rng.choice(RANGES), "y": rng.choice(RANGES), "b": bool}
    texts, codes = list(variables), list(variables)
    for _ in range(steps):
        step, picks = rng.choice(STEPS), [-1, *(rng.randrange(len(texts)) for _ in range(2))]
        numbers = {"k": rng.randrange(4), "m": rng.choice([1, 2, 3, 4, 5, 7, 8, 12, -1, -2, -3, -4])}
        then, _, rest = step.partition(" if ")
        call = "where({1}, {0}, {2})".format(then, *rest.split(" else ")) if rest else step
        rng.shuffle(picks)
        for written, form in ((texts, step), (codes, call)):
            written.append(form.format(**{name: written[i] for name, i in zip("abc", picks, strict=True)}, **numbers))
    point = {name: rng.choice(values(domain)) for name, domain in variables.items()}
    test = f" {rng.choice(['==', '!=', '<', '>='])} {int(eval(texts[-1], dict(TABLES), point))}"
    names = {"where": ca.where, "max": ca.maximum, "min": ca.minimum} | {k: Traced(t) for k, t in TABLES.items()}
    return variables, f"({texts[-1]}){test}", eval(f"lambda x, y, b: ({codes[-1]}){test}", names)


def values(domain):
    return (False, True) if domain is bool else domain


def solutions(text, variables):
    """The assignments on which Python finds the text true."""
    code, rows = compile(text, "program", "eval"), itertools.product(*map(values, variables.values()))
    return {row for row in rows if eval(code, dict(TABLES), dict(zip(variables, row, strict=True)))}

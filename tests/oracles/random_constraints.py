"""Random constraints as text, and what plain Python makes of them."""

import itertools
import re
from fractions import Fraction

RANGES = [range(4), range(-3, 4), range(1, 6), range(10, -1, -3), range(-7, 9, 5), range(5, 6), range(2), range(-9, -2)]


def random_variables(rng):
    return {**{name: rng.choice(RANGES) for name in "xyz"}, "b": bool}


def random_number(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "z", "b", "x", "y", str(rng.randrange(9)), rng.choice(["0.1", "2.5", "1e2"])])
    a, b = (random_number(rng, rng.randrange(depth)) for _ in range(2))
    modulus = rng.choice(["2", "3", "4", "7", "-3", "1.5", "1"])
    return rng.choice(
        [
            f"{a} + {b}",
            f"{a} - {b}",
            f"{a} * {b}",
            f"({a}) * ({b})",
            f"-{a}",
            f"({a}) ** {rng.randrange(4)}",
            f"({a}) % {modulus}",
            f"({a}) ** {rng.randrange(6)} % {modulus}",
            f"abs({a})",
            f"({random_truth(rng, depth - 1)})",
        ]
    )


def random_truth(rng, depth):
    a, b, c = (random_number(rng, rng.randrange(depth + 1)) for _ in range(3))
    first, second = (rng.choice(["==", "!=", "<", "<=", ">", ">="]) for _ in range(2))
    plain = [f"{a} {first} {b}"] * 3 + [f"{a} {first} {b} {second} {c}", f"all_different({a}, {b}, {c})"]
    if not depth:
        return rng.choice([*plain, "b"])
    p, q = (random_truth(rng, depth - 1) for _ in range(2))
    return rng.choice([*plain, f"{p} and {q}", f"{p} or {q}", f"not ({p})", f"({p}) ^ ({q})", f"({p}) & ({q})"])


def in_python(text):
    """The text as a function of an assignment, with exact decimals."""
    exact = re.sub(r"[0-9]+[.e][0-9]+", r"Fraction('\g<0>')", text)
    names = {"Fraction": Fraction, "all_different": lambda *values: len(set(values)) == len(values)}
    code = compile(exact, "constraint", "eval")
    return lambda assignment: eval(code, names, assignment)


def points(variables):
    """Each assignment, by the integer that stores it."""
    domains = [(False, True) if domain is bool else domain for domain in variables.values()]
    found = {}
    for codes in itertools.product(*(range(len(domain)) for domain in domains)):
        x = 0
        for code, domain in zip(codes, domains, strict=True):
            x = x << (len(domain) - 1).bit_length() | code
        found[x] = {name: domain[code] for name, domain, code in zip(variables, domains, codes, strict=True)}
    return found


def good_values(text, variables):
    holds = in_python(text)
    return [x for x, assignment in points(variables).items() if holds(assignment)]

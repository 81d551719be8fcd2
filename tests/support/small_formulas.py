"""Formulas that brute force can decide, and the encodings that they are made of."""

from functools import cache, reduce
from itertools import combinations, count, pairwise, product
from operator import and_, or_

import sbva

MOST_VARIABLES = 18


@cache
def truth_table(literal, variables):
    """A bit for each assignment."""
    if literal < 0:
        return truth_table(-literal, variables) ^ (1 << 2**variables) - 1
    width = 2 ** (literal - 1)
    table, length = ((1 << width) - 1) << width, 2 * width
    while length < 2**variables:
        table, length = table | table << length, 2 * length
    return table


def models(clauses, variables=MOST_VARIABLES):
    tables = (reduce(or_, (truth_table(m, variables) for m in c), 0) for c in clauses)
    return reduce(and_, tables, (1 << 2**variables) - 1)


def pairwise_encoding(literals, fresh=None, capacity=1):
    return [[-m for m in subset] for subset in combinations(literals, capacity + 1)]


def sequential(literals, fresh, capacity=1):
    clauses, before = [], []
    for literal in literals:
        after = [next(fresh) for _ in range(min(capacity, len(before) + 1))]
        clauses += [[-literal, after[0]], *([-b, a] for b, a in zip(before, after, strict=False))]
        clauses += [[-literal, -b, *after[j + 1 : j + 2]] for j, b in enumerate(before)]
        before = after
    return clauses


def ladder(literals, fresh):
    steps = [next(fresh) for _ in range(len(literals) + 1)]
    clauses = []
    for literal, (low, high) in zip(literals, pairwise(steps), strict=True):
        clauses += [[-high, low], [-literal, low], [-literal, -high], [literal, -low, high]]
    return clauses


def commander(literals, fresh):
    if len(literals) <= 3:
        return pairwise_encoding(literals)
    groups = {next(fresh): literals[i : i + 3] for i in range(0, len(literals), 3)}
    clauses = commander(list(groups), fresh)
    for chief, group in groups.items():
        clauses += [*pairwise_encoding(group), [-chief, *group], *([-m, chief] for m in group)]
    return clauses


def bitwise(literals, fresh):
    bits = [next(fresh) for _ in range(len(literals).bit_length())]
    cells = product(enumerate(literals), enumerate(bits))
    return [[-literal, bit if i >> j & 1 else -bit] for (i, literal), (j, bit) in cells]


def encode(edges, encoding=pairwise_encoding, exclusive=False, **options):
    """Variable `i + 1` is `edges[i]`, a pair of a demand and a hole."""
    demands, holes, fresh = {}, {}, count(len(edges) + 1)
    for variable, (demand, hole) in enumerate(edges, 1):
        demands.setdefault(demand, []).append(variable)
        holes.setdefault(hole, []).append(variable)
    clauses = list(demands.values())
    for hole in holes.values():
        clauses += encoding(hole, fresh, **options)
    for demand in demands.values() if exclusive else ():
        clauses += (pairwise_encoding if options else encoding)(demand, fresh)
    return clauses


def complete(demands, holes):
    return list(product(range(demands), range(holes)))


def shuffled(clauses, seed=1):
    return sbva.shuffle(clauses, seed=seed).formula.clauses


def xor(variables, value):
    """The clauses for: the sum of the variables is `value` modulo 2."""
    signs = (each for each in product((1, -1), repeat=len(variables)))
    broken = (each for each in signs if each.count(-1) % 2 != value)
    return [[sign * v for sign, v in zip(each, variables, strict=True)] for each in broken]


def xor_in_pieces(variables, value, fresh):
    """Three variables at a time."""
    if len(variables) <= 3:
        return xor(variables, value)
    link = next(fresh)
    return xor([*variables[:2], link], 0) + xor_in_pieces([link, *variables[2:]], value, fresh)


def xor_of_gates(variables, value, fresh):
    """The first two variables differ if they are neither both true nor both false."""
    (a, b), both, neither = variables[:2], next(fresh), next(fresh)
    gates = [
        [-both, a],
        [-both, b],
        [both, -a, -b],
        [-neither, -a],
        [-neither, -b],
        [neither, a, b],
    ]
    return gates + xor([both, neither, *variables[2:]], 1 - value)


def exactly(wanted, literals):
    at_least = pairwise_encoding([-m for m in literals], capacity=len(literals) - wanted)
    return at_least + pairwise_encoding(literals, capacity=wanted)


def counting_principle(elements, size):
    """Splits the elements into blocks of this size."""
    blocks = list(enumerate(combinations(range(elements), size), 1))
    return [
        clause
        for element in range(elements)
        for clause in exactly(1, [variable for variable, block in blocks if element in block])
    ]


def near_tight(rng):
    """Demands for about as many places as there are."""
    holes = rng.randint(2, 4)
    capacity = rng.choice([1, 2]) if holes < 4 else 1
    edges = complete(holes * capacity + rng.choice([-1, 0, 0, 1]), holes)
    edges = rng.sample(edges, min(len(edges) - rng.choice([0, 0, 1, 2]), 18)) or edges
    encoding = sequential if len(edges) * (capacity + 1) <= 18 else pairwise_encoding
    return flawed(encode(edges, rng.choice([encoding, pairwise_encoding]), capacity=capacity), rng)


def near_parity(rng):
    """Constraints in which each variable occurs about as often as some modulus cancels."""
    often, constraints = rng.choice([2, 2, 2, 3]), rng.randint(4, 7)
    variables = rng.randint(constraints, 13)
    scopes, fresh = [[] for _ in range(constraints)], count(variables + 1)
    for variable in range(1, variables + 1):
        for scope in rng.sample(scopes, often - (rng.random() < 0.1)):
            scope.append(variable)
    clauses, counts, spare = [], often == 3 or rng.random() < 0.3, MOST_VARIABLES - variables
    for scope in filter(None, scopes):
        if counts:
            clauses += exactly(rng.choice([1, 1, max(1, len(scope) // 2)]), scope)
        elif len(scope) > 2 and spare >= len(scope) and rng.random() < 0.5:
            spare -= len(scope)
            clauses += rng.choice([xor_in_pieces, xor_of_gates])(scope, rng.randrange(2), fresh)
        else:
            clauses += xor(scope, rng.randrange(2))
    return flawed(clauses, rng)


def flawed(clauses, rng):
    """Shuffled, with up to two more variables and flaws of every kind."""
    variables = min(MOST_VARIABLES, sbva.Formula(clauses).num_vars + 2)

    def literal():
        return rng.choice([-1, 1]) * rng.randint(1, variables)

    for _ in range(rng.choice([0, 0, 1, 2])):  # a clause is missing
        clauses[rng.randrange(len(clauses))] = clauses[0]
    for _ in range(rng.choice([0, 0, 1, 3])):
        clauses.append([literal() for _ in range(rng.choice([1, 2, 2, 2, 3]))])
    for _ in range(rng.choice([0, 0, 1, 2])):  # shared literals, both signs, tautologies, repeats
        old, new = abs(literal()), literal()
        clauses = [[{old: new, -old: -new}.get(m, m) for m in clause] for clause in clauses]
    return shuffled(clauses, rng.randrange(2**32))

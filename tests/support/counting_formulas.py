"""Formulas that count: through two maps, in binary, and with PySAT's cardinality encodings."""

from itertools import combinations, count, permutations, product

from pysat.card import CardEnc, EncType
from pysat.formula import IDPool
from pysat.solvers import Cadical153
from small_formulas import pairwise_encoding

ENCODINGS = ("seqcounter", "totalizer", "sortnetwrk", "cardnetwrk")
RULES = {
    "no three in a row": lambda days: [[-v for v in days[d : d + 3]] for d in range(len(days) - 2)],
    "no two in a row": lambda days: [[-v for v in days[d : d + 2]] for d in range(len(days) - 1)],
    "no five off": lambda days: [days[d : d + 5] for d in range(len(days) - 4)],
    "no lone day": lambda days: [[a, -b, c] for a, b, c in zip(days, days[1:], days[2:])],  # noqa: B905
}


def has_model(clauses):
    with Cadical153(bootstrap_with=clauses) as solver:
        return solver.solve()


def table(rows, columns, fresh):
    return [[next(fresh) for _ in range(columns)] for _ in range(rows)]


def roster(days, nurses, need, encoding, spare=-1, rules=("no three in a row",), exact=False):
    """The nurses give `spare` more days than are needed. Day d of nurse n is d * nurses + n + 1."""
    works, total = table(days, nurses, count(1)), days * need + spare
    how = {"vpool": IDPool(start_from=days * nurses + 1), "encoding": getattr(EncType, encoding)}
    clauses = []
    for day in works:
        clauses += (CardEnc.equals if exact else CardEnc.atleast)(day, need, **how).clauses
    for nurse, own in enumerate(map(list, zip(*works, strict=True))):
        most = total // nurses + (nurse < total % nurses)
        clauses += (CardEnc.equals if exact else CardEnc.atmost)(own, most, **how).clauses
        clauses += [clause for rule in rules for clause in RULES[rule](own)]
    return clauses


def direct_roster(days, nurses, need, most):
    works = table(days, nurses, count(1))
    needs = [list(some) for day in works for some in combinations(day, nurses - need + 1)]
    columns = zip(*works, strict=True)
    return needs + [clause for own in columns for clause in pairwise_encoding(own, None, most)]


def relativized(pigeons, stops, holes):
    fresh = count(1)
    rests, flies = table(pigeons, stops, fresh), table(stops, holes, fresh)
    [is_used] = table(1, stops, fresh)
    clauses = [*rests, *([-used, *row] for used, row in zip(is_used, flies, strict=True))]
    for used, column in zip(is_used, zip(*rests, strict=True), strict=True):
        clauses += [*pairwise_encoding(column), *([-rest, used] for rest in column)]
    for (i, j), hole in product(combinations(range(stops), 2), range(holes)):
        clauses.append([-is_used[i], -is_used[j], -flies[i][hole], -flies[j][hole]])
    return clauses


def clique_coloring(vertices, members, colors, functional=True):
    fresh = count(1)
    places, paints = table(members, vertices, fresh), table(vertices, colors, fresh)
    clauses = [*places, *paints]
    for group in [*zip(*places, strict=True), *([*places, *paints] if functional else [])]:
        clauses += pairwise_encoding(group)
    for (i, j), edge in zip(combinations(range(vertices), 2), fresh):  # noqa: B905
        clauses += [[edge, -one[i], -other[j]] for one, other in permutations(places, 2)]
        clauses += [[-edge, -a, -b] for a, b in zip(paints[i], paints[j], strict=True)]
    return clauses


def binary_pigeons(pigeons, holes):
    bits = (holes - 1).bit_length()
    words = table(pigeons, bits, count(1))

    def is_not(word, value):
        return [-v if value >> bit & 1 else v for bit, v in enumerate(word)]

    clauses = [is_not(word, value) for word in words for value in range(holes, 2**bits)]
    for (one, other), value in product(combinations(words, 2), range(holes)):
        clauses.append(is_not(one, value) + is_not(other, value))
    return clauses


def in_threes(clauses):
    """Each longer clause as a chain of ternary ones."""
    fresh, cut = count(max(abs(m) for clause in clauses for m in clause) + 1), []
    for clause in clauses:
        while len(clause) > 3:
            tie = next(fresh)
            cut.append([*clause[:2], tie])
            clause = [-tie, *clause[2:]]
        cut.append(clause)
    return cut


def damaged(clauses, rng):
    """With up to two slips that often leave a model: a clause lost, or a literal changed."""
    clauses = [list(clause) for clause in clauses]
    variables = max(abs(m) for clause in clauses for m in clause)
    for _ in range(rng.randint(0, 2)):
        clause = rng.choice(clauses)
        other = rng.choice([-1, 1]) * rng.randint(1, variables)
        slip = rng.choice(["lose", "flip", "swap", "lengthen", "repeat", "unit"])
        if slip == "lose":
            clauses.remove(clause)
        elif slip == "flip":
            clause[-1] *= -1
        elif slip == "repeat":
            clauses.append(list(clause))
        elif slip == "unit":
            clauses.append([other])
        elif other not in clause and -other not in clause:
            clause[len(clause) - (slip == "swap") :] = [other]
    return clauses

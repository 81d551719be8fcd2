import itertools

import pytest
from small_formulas import models

from sbva import Formula, SbvaError, generate, solve


def count_models(formula):
    choices = [(v, -v) for v in range(1, formula.num_vars + 1)]
    return sum(map(formula.satisfied_by, itertools.product(*choices)))


def test_pigeonhole_formulas_have_the_right_number_of_models():
    assert count_models(generate.php(2, 3)) == 3**3 - 2 * 2**3 + 1
    assert count_models(generate.fphp(3, 4)) == 4 * 3 * 2
    assert count_models(generate.php(4, 3)) == count_models(generate.tph(2)) == 0


def test_tph_is_satisfiable_without_one_pigeon():
    assert count_models(Formula(generate.tph(2).clauses[:-1])) == 6


@pytest.mark.parametrize("seed", range(3))
def test_a_graph_needs_as_many_colors_as_its_clique_has_vertices(seed):
    assert count_models(generate.coloring(5, 2, 3, seed)) == 0
    assert solve(generate.coloring(40, 4, 5, seed), reencode=False).result == "unsat"
    assert solve(generate.coloring(40, 5, 5, seed), reencode=False).result == "sat"


@pytest.mark.parametrize(("vertices", "degree"), [(5, 2), (4, 3), (10, 3), (7, 4), (6, 5)])
def test_a_tseitin_formula_has_each_edge_at_two_vertices_and_no_model(vertices, degree):
    clauses = generate.tseitin(vertices, degree, seed=3).clauses
    scopes = {frozenset(map(abs, clause)) for clause in clauses}
    edges = range(1, vertices * degree // 2 + 1)
    assert sorted(edge for scope in scopes for edge in scope) == sorted([*edges, *edges])
    assert len(scopes) == vertices and not models(clauses)
    assert all(models(clauses[:gone] + clauses[gone + 1 :]) for gone in (0, len(clauses) - 1))


def test_the_seed_decides_the_graph_and_the_colors_do_not():
    def edges(colors, seed):
        conflicts = generate.coloring(30, colors, 4, seed).clauses[30:]
        return {((-a - 1) // colors, (-b - 1) // colors) for a, b in conflicts}

    assert edges(3, 1) == edges(5, 1) != edges(3, 2)


@pytest.mark.parametrize(("radius", "colors"), [(0, 2), (1, 1), (2, 7), (4, 3), (5, 10)])
def test_packing_forbids_exactly_the_close_pairs(radius, colors):
    cells = list(enumerate(generate.packing_cells(radius)))
    assert len(cells) == 2 * radius * (radius + 1) + 1
    expected = [
        [-i * colors - color, -j * colors - color]
        for (i, (x, y)), (j, (u, v)) in itertools.combinations(cells, 2)
        for color in range(abs(x - u) + abs(y - v), colors + 1)
    ]
    clauses = generate.packing(radius, colors).clauses
    assert clauses[: len(cells)] == [[i * colors + c + 1 for c in range(colors)] for i, _ in cells]
    assert sorted(clauses[len(cells) : -1]) == sorted(expected)
    assert generate._packing_pairs(radius, colors) == len(expected)
    assert cells[(clauses[-1][0] - 1) // colors][1] == (0, 0)


@pytest.mark.parametrize(
    ("build", "arguments"),
    [
        (generate.php, (0, 3)),
        (generate.php, (3, 2.0)),
        (generate.packing, (-1, 3)),
        (generate.packing, (100, 1000)),
        (generate.fphp, (2, 100_000)),
        (generate.tph, (1000,)),
        (generate.coloring, (5, 3, 6)),
        (generate.coloring, (10_000, 1000, 3)),
    ],
)
def test_senseless_and_huge_sizes_are_refused(build, arguments):
    with pytest.raises(SbvaError, match=r"whole number|limit"):
        build(*arguments)

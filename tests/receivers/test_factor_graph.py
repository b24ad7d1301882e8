import itertools
import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from reference import noisy_llr, seeds
from scipy import optimize

import lpdec
from lpdec import FactorGraph, Status, codes


def random_graph(rng, tree):
    """A graph, its alphabets' sizes, its factors as (scope, table), and weights."""
    sizes = rng.choice([1, 2, 2, 2, 3, 4], rng.integers(3, 7)).tolist()
    if tree:
        scopes = [[int(rng.integers(i)), i] for i in range(1, len(sizes))]
    else:
        scopes = [rng.permutation(len(sizes))[: rng.integers(2, 4)].tolist() for _ in range(6)]
    graph, hidden, factors = FactorGraph(), [rng.integers(size) for size in sizes], []
    for i, size in enumerate(sizes):
        graph.add_variable(i, size)
    for j, scope in enumerate(scopes):
        rows = list(itertools.product(*(range(sizes[i]) for i in scope)))
        kept = tuple(hidden[i] for i in scope)
        if all(sizes[i] == 2 for i in scope):
            table = [row for row in rows if (sum(row) - sum(kept)) % 2 == 0]
            graph.add_parity_check(j, scope, parity=int(sum(kept) % 2))
        else:
            table = [row for row in rows if row == kept or rng.random() < 0.55]
            graph.add_factor(j, scope, table)
        factors.append((scope, table))
    weights = {i: rng.exponential(1, size) for i, size in enumerate(sizes)}
    weights[0] *= (rng.random(sizes[0]) < 0.8) | (np.arange(sizes[0]) == hidden[0])
    return graph, sizes, factors, weights


def valid_configurations(sizes, factors, weights):
    return {
        x: np.prod([weights[i][symbol] for i, symbol in enumerate(x)])
        for x in itertools.product(*map(range, sizes))
        if all(tuple(x[i] for i in scope) in table for scope, table in factors)
    }


def section_five_optimum(sizes, factors, weights):
    """Flanagan's equations 11, 12 and 18, on SciPy."""
    starts = np.cumsum([0, *sizes, *(len(table) for _, table in factors)])
    unit, A, b = np.eye(starts[-1]), [], []
    for first, last in itertools.pairwise(starts):
        A.append(unit[first:last].sum(axis=0))
        b.append(1)
    for first, (scope, table) in zip(starts[len(sizes) :], factors, strict=False):
        for place, i in enumerate(scope):
            for symbol in range(sizes[i]):
                rows = [first + r for r, row in enumerate(table) if row[place] == symbol]
                A.append(unit[starts[i] + symbol] - unit[rows].sum(axis=0))
                b.append(0)
    w = np.concatenate([*weights.values(), np.ones(starts[-1] - sum(sizes))])
    bounds = np.c_[0 * w, w > 0]
    return optimize.linprog(-np.log(np.where(w > 0, w, 1)), A_eq=A, b_eq=b, bounds=bounds).fun


@pytest.mark.parametrize("tree", [True, False])
@settings(max_examples=120)
@given(seed=seeds)
def test_against_exhaustive_search_and_section_five(tree, seed):
    graph, *problem = random_graph(np.random.default_rng(seed), tree)
    result, valid = graph.solve(problem[-1]), valid_configurations(*problem)
    assert result.objective == pytest.approx(section_five_optimum(*problem), abs=1e-7)
    assert result.bound <= -np.log(max(valid.values())) + 1e-9
    assert result.certified or (not tree and result.status == Status.PSEUDOCODEWORD)
    if result.certified:
        assert valid[tuple(result.configuration.values())] == pytest.approx(max(valid.values()))


@given(seed=seeds)
def test_sum_product_is_exact_on_a_tree(seed):
    graph, *problem = random_graph(np.random.default_rng(seed), tree=True)
    result, valid = graph.sum_product(problem[-1]), valid_configurations(*problem)
    for i, size in enumerate(problem[0]):
        exact = np.bincount([x[i] for x in valid], list(valid.values()), size)
        assert result.marginals[i] == pytest.approx(exact / exact.sum())


def check_cover(result, factors):
    point = result.pseudoconfiguration
    cover = point.to_cover()
    for j, (scope, table) in enumerate(factors):
        wires = [cover.permutations[j, i] for i in scope]
        assert all(sorted(wire) == list(range(cover.degree)) for wire in wires)
        for copy in range(cover.degree):
            assert (
                tuple(cover.values[i][wire[copy]] for i, wire in zip(scope, wires, strict=True))
                in table
            )
    for i, shares in result.marginals.items():
        assert np.bincount(cover.values[i], minlength=len(shares)) / cover.degree == pytest.approx(
            shares
        )
    assert cover.to_pseudoconfiguration() == point
    return cover


@settings(max_examples=15)
@given(seed=seeds)
def test_a_pseudoconfiguration_is_a_cover(seed):
    rng = np.random.default_rng(seed)
    graphs = (random_graph(rng, tree=False) for _ in range(30))
    solved = ((graph.solve(weights), factors) for graph, _, factors, weights in graphs)
    found = next(((result, factors) for result, factors in solved if not result.certified), None)
    assume(found)
    assert check_cover(*found).degree > 1


def graph_of(code):
    graph = FactorGraph()
    for i in range(code.n):
        graph.add_variable(i)
    for j, row in enumerate(code.H.toarray()):
        graph.add_parity_check(j, np.flatnonzero(row).tolist())
    return graph


@pytest.mark.parametrize("code", [codes.random_ldpc(30, 15, seed=1), codes.bch(127, 113)], ids=repr)
def test_a_binary_code_reaches_the_lp_decoders_optimum(code):
    graph, llr = (
        pickle.loads(pickle.dumps(graph_of(code))),
        noisy_llr(code, lpdec.AWGN(0.75), 10, 1),
    )
    expected = lpdec.AdaptiveLPDecoder(code).decode(llr)
    results = [
        graph.solve({i: [0, -value] for i, value in enumerate(row)}, log=True) for row in llr
    ]
    assert [result.objective for result in results] == pytest.approx(expected.objective)
    assert [result.status for result in results] == expected.status.tolist()
    assert Status.PSEUDOCODEWORD in expected.status


def test_symbols_are_any_hashable_and_the_graph_may_grow():
    graph = FactorGraph()
    graph.add_variable("sky", ["sun", "rain"])
    graph.add_variable("hat", ["cap", "hood", None])
    weights = {"sky": {"rain": 3, "sun": 1}, "hat": [5, 2, 1]}
    assert graph.solve(weights).configuration == {"sky": "rain", "hat": "cap"}
    graph.add_factor("dry", ["sky", "hat"], lambda sky, hat: sky == "sun" or hat == "hood")
    assert graph.solve(weights).configuration == {"sky": "rain", "hat": "hood"}


def test_without_glpk(no_glpk):
    graph, *problem = random_graph(np.random.default_rng(1), tree=True)
    with pytest.warns(UserWarning, match="GLPK"):
        result = graph.solve(problem[-1])
    assert result.objective == pytest.approx(section_five_optimum(*problem), abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.add_factor("f", "ab", []), "factor 'f' is empty"),
        (lambda g: g.add_factor("f", "ab", lambda a, b: False), "factor 'f' is empty"),
        (lambda g: g.add_factor("f", "az", [(0, 0)]), "factor 'f' names the unknown variable 'z'"),
        (lambda g: g.add_factor("f", "ab", [(0, 5)]), r"factor 'f' allows \(0, 5\)"),
        (lambda g: g.add_factor("f", "aa", [(0, 0)]), "twice"),
        (lambda g: g.add_factor("f", "cd", max), "4,000,000 tuples"),
        (lambda g: g.add_factor("f", "a", itertools.repeat((0,))), "limit"),
        (lambda g: g.add_parity_check("f", "ac"), "variable 'c'"),
        (lambda g: g.add_variable("a"), "'a' is declared twice"),
        (lambda g: g.solve({"a": [1, np.nan]}), "variable 'a' has NaN"),
        (lambda g: g.solve({"a": [1, -1]}), "variable 'a'"),
        (lambda g: g.solve({"a": [1, 1, 1]}), "variable 'a'"),
        (lambda g: g.solve({"a": [0, 0]}), "variable 'a' are all 0"),
        (lambda g: g.solve({"z": [1, 1]}), "unknown variable 'z'"),
        (lambda g: g.solve({"a": [1, 0], "b": [0, 1]}), "infeasible: factor 'equal'"),
        (lambda g: g.sum_product({"a": [1, 0], "b": [0, 1]}), "infeasible: variable 'a'"),
    ],
)
def test_errors_name_the_factor_or_the_variable(call, message):
    graph = FactorGraph()
    for name, size in zip("abcd", (2, 2, 2000, 2000), strict=True):
        graph.add_variable(name, size)
    graph.add_factor("any", "a", [(0,), (1,)])
    graph.add_parity_check("equal", "ab")
    graph.add_factor("last", "c", [(7,)])
    with pytest.raises(ValueError, match=message):
        call(graph)

"""Each paper's own operators, on its worked example where the text gives one."""

from itertools import islice

import numpy as np
import pytest

import clrp
from clrp.heuristics.published import memetic, vectors
from clrp.heuristics.published.ga_ils import rank_chances
from clrp.heuristics.published.grasp import depot_subsets
from clrp.heuristics.published.hybrid_ga import add_routes, route_copy_crossover
from clrp.heuristics.published.ils import scatter, vacate
from clrp.heuristics.published.memetic import Chromosome
from clrp.heuristics.published.parts.problem import Solution
from clrp.heuristics.published.parts.split import Split
from clrp.heuristics.published.relinking import choose_elite, distance, relink
from clrp.heuristics.published.split_memetic import starting_routes
from tests.heuristics.published.parts.problems import on_a_line, problem_of, unordered


class TestGrasp:
    @pytest.mark.parametrize(
        ("other", "expected"),
        [
            ([(1, [3]), (0, [2, 1, 0])], 0),
            ([(0, [1, 0, 2]), (1, [3])], 1),
            ([(0, [0, 1]), (0, [2]), (1, [3])], 3),
            ([(0, [0, 1]), (1, [2, 3])], 10),
            ([(1, [0, 1, 2]), (0, [3])], 20),
        ],
    )
    def test_distance(self, other, expected):
        assert distance([(0, [0, 1, 2]), (1, [3])], other) == expected

    def test_the_elite_is_the_best_and_then_the_farthest_but_never_a_copy(self):
        best, copy = Solution([(0, [0, 1, 2])], 1, True), Solution([(0, [2, 1, 0])], 1, True)
        near, far = Solution([(0, [1, 0, 2])], 2, True), Solution([(1, [0, 1, 2])], 3, True)
        assert choose_elite([best, copy, near, far], 4) == [best, far, near]

    def test_relinking_moves_whole_chains_and_begins_with_a_new_depot(self):
        origin, guide = [(0, [0, 3]), (0, [4, 1, 2])], [(0, [0, 1, 2]), (1, [3, 4])]
        assert list(relink(on_a_line([0, 9], range(5)), origin, guide)) == [
            [(0, [0]), (0, [4, 1, 2]), (1, [3])],
            [(0, [0]), (0, [1, 2]), (1, [3, 4])],
            guide,
        ]

    def test_relinking_stays_within_capacities_and_arrives(self):
        problem = problem_of(clrp.generate(30, 4, seed=1))
        origin = add_routes(problem, [], list(range(30)))
        guide = add_routes(problem, [], problem.rng.permutation(30).tolist())
        path = list(relink(problem, origin, guide))
        assert all(problem.evaluate(routes).feasible for routes in path)
        assert sorted(path[-1]) == sorted(guide)

    def test_diversification_offers_all_depots_and_then_each_in_turn(self):
        first, *later = islice(depot_subsets(on_a_line(range(4), [1])), 9)
        assert first == [0, 1, 2, 3]
        assert all(turn % 4 in subset and len(subset) == 2 for turn, subset in enumerate(later))


class TestSplitMemetic:
    @pytest.mark.parametrize("turn", range(4))
    def test_each_starting_heuristic_serves_everyone_within_capacities(self, turn):
        problem = on_a_line([0, 5, 9], range(8), vehicle_capacity=3, depot_capacities=4)
        solution = problem.evaluate(starting_routes(problem, Split(problem, 8), turn))
        assert solution.feasible
        assert sorted(solution.tour) == list(range(8))


class TestHybridGa:
    def test_route_copy_crossover_on_the_chromosome_of_figure_1(self):
        """Its first and third routes are copied, as in the text. Customer 0 is a filler."""
        problem = on_a_line([0, 50, 16, 50], range(16), vehicle_capacity=5)
        copied = [(0, [1, 3, 4, 7, 10]), (2, [5, 9, 8, 13])]
        other = [(1, [15, 1, 14, 3, 12]), (1, [4, 11, 5, 6, 7]), (3, [2, 8, 9, 10, 13]), (3, [0])]
        child = route_copy_crossover(problem, copied, other)
        assert child == [*copied, (2, [15, 14, 12, 11, 6]), (0, [2, 0])]

    def test_a_depot_is_opened_only_when_the_open_ones_are_full(self):
        problem = on_a_line([0, 2], [1, 2, 3], depot_capacities=2)
        assert add_routes(problem, [(0, [0])], [1, 2]) == [(0, [0]), (0, [1]), (1, [2])]


class TestMemetic:
    def test_the_chromosome_of_figure_2(self):
        problem = on_a_line([0, 5, 9], range(10))
        chromosome = memetic.encode(problem, [(2, [4, 5, 6]), (0, [0, 1, 2, 3]), (2, [7, 8, 9])])
        assert chromosome == ([1, 0, 5], list(range(10)))
        assert memetic.repair(problem, chromosome) == {0: [0, 1, 2, 3], 2: [4, 5, 6, 7, 8, 9]}

    def test_crossover(self):
        first, second = Chromosome([1, 0, 3], [0, 1, 2, 3]), Chromosome([0, 1, 4], [3, 2, 1, 0])
        assert memetic.crossover(first, second, 2, (1, 3)) == ([1, 0, 4], [3, 1, 2, 0])

    @pytest.mark.parametrize(
        ("depots", "clusters"),
        [
            ([0, 0, 3], {0: [0, 1], 2: [2, 3]}),  # the first closed depot takes the unassigned
            ([1, 0, 4], {0: [0, 1], 2: [3, 2]}),  # an open depot takes the overload
            ([1, 0, 0], {0: [0, 1], 1: [3, 2]}),  # or else the nearest closed one
        ],
    )
    def test_repair(self, depots, clusters):
        problem = on_a_line([0, 5, 20], [1, 2, 3, 4], depot_capacities=2)
        assert memetic.repair(problem, Chromosome(depots, [0, 1, 2, 3])) == clusters

    def test_decoding_uses_each_depots_own_vehicles(self):
        problem = on_a_line([0, 10], [1, 2, 8, 9], vehicle_capacity=[1, 2], route_cost=[100, 7])
        routes = memetic.decode(problem, {0: [1, 0], 1: [2, 3]})
        assert routes == [(0, [1]), (0, [0]), (1, [2, 3])]
        assert problem.evaluate(routes).fitness == 207 + 4 + 2 + 4


def vectors_of(assignment, permutation):
    return vectors.Vectors(np.array(assignment), np.array(permutation))


class TestGaIls:
    def test_the_vectors_of_figure_1(self):
        """The paper counts from 1."""
        problem = on_a_line([0, 5, 9], range(8), max_vehicles=1)
        assignment = np.array([3, 1, 2, 3, 2, 1, 2, 3]) - 1
        permutation = np.array([1, 2, 3, 8, 5, 6, 4, 7]) - 1
        routes = vectors.decode(
            problem, Split(problem, 4), vectors_of(assignment, permutation)
        ).routes
        assert routes == [(0, [1, 5]), (1, [2, 4, 6]), (2, [0, 7, 3])]
        assert vectors.encode(routes).assignment.tolist() == assignment.tolist()

    def test_a_depots_sequence_is_cut_into_vehicles(self):
        problem = on_a_line([0], [1, 6, 7], vehicle_capacity=2)
        solution = vectors.decode(problem, Split(problem, 4), vectors_of([0, 0, 0], [0, 1, 2]))
        assert solution.routes == [(0, [0]), (0, [1, 2])]

    def test_the_penalty_grows_with_the_overload(self):
        problem = on_a_line(
            [0, 0], [0] * 4, opening_cost=1, depot_capacities=[2, 4], max_vehicles=1
        )
        by_one = problem.evaluate([(0, [0, 1, 2]), (1, [3])])
        by_two = problem.evaluate([(0, [0, 1, 2, 3])])
        # The depot's one vehicle is overloaded as much as the depot.
        assert by_two.fitness - by_one.fitness == pytest.approx(2 * 1000 - 1)

    def test_both_crossovers(self):
        first, second = vectors_of([0, 0, 0, 0], [2, 0, 1, 3]), vectors_of([1] * 4, [3, 2, 1, 0])
        child = vectors.crossover(first, second, 3, 2)
        assert np.array(child).tolist() == [[0, 0, 0, 1], [2, 0, 3, 1]]

    def test_both_mutations_leave_the_parent_unchanged(self):
        parent = vectors_of([0, 0, 0, 0], [0, 1, 2, 3])
        child = vectors.reinsert(vectors.reassign(parent, 2, 1), 0, 2)
        assert np.array(child).tolist() == [[0, 0, 1, 0], [1, 2, 0, 3]]
        assert np.array(parent).tolist() == [[0, 0, 0, 0], [0, 1, 2, 3]]

    def test_rank_selection(self):
        assert rank_chances(4) == pytest.approx([0.4, 0.3, 0.2, 0.1])


class TestIls:
    ROUTES = ((0, [0, 1]), (1, [2]), (0, [3]))

    def test_a_vacated_depots_customers_go_to_an_open_or_a_closed_one(self):
        problem, receivers = on_a_line([0, 5, 9], range(4)), set()
        for _ in range(20):
            kept, moved = vacate(problem, list(self.ROUTES), [0])
            assert kept == [(1, [2])]
            assert moved == [(moved[0][0], [0, 1]), (moved[0][0], [3])]
            receivers.add(moved[0][0])
        assert receivers == {1, 2}

    def test_scattering_a_route_touches_no_other(self):
        kept, moved = scatter(on_a_line([0], range(4)), [(0, [0, 1]), (0, [2, 3])], [0])
        assert (kept, unordered(moved)) == ([(0, [2, 3])], [(0, [0, 1])])

"""The three-index formulation (Prins, Prodhon and Wolfler Calvo 2006, section 2)."""

from collections.abc import Iterable

from clrp.compute.budget import Budget
from clrp.errors import InputError
from clrp.models.arc_flow.model import ArcModel
from clrp.models.arc_flow.solving import build_and_prove
from clrp.models.arc_flow.three_index_formulation import LITERAL_THREE_INDEX, THREE_INDEX
from clrp.models.cuts.separation import SUBTOUR_FAMILIES
from clrp.problem.instance import Instance
from clrp.runtime.run import Run


class ThreeIndex(ArcModel):
    """The vehicle-indexed MIP. `pyomo` is an ordinary Pyomo model, indexed by the user's ids.

    For depots i, customers j and l, and vehicles k, all binary but `routes`:

        open[i]           depot i is open             routes[i]    its number of routes
        assign[i, j]      depot i serves j            visit[j, k]  vehicle k visits j
        base[i, k]        vehicle k works from i
        x_leave[i, j, k], x_link[j, l, k], x_back[j, i, k]         vehicle k drives the arc
        leave[i, j], link[j, l], back[j, i]                        any vehicle drives it

    Minimise Σ O_i open[i] + Σ F_i routes[i] + Σ c_a × (leave, link or back)[a], subject to

        visited_once                  Σ_k visit[j, k] = 1
        enters, exits                 k's arcs into j = k's arcs out of j = visit[j, k]
        starts_at_base, ends_at_base  k's arcs out of i = k's arcs into i = base[i, k]
        one_base_if_used              Σ_i base[i, k] = visit[k, k]
        symmetry_breaking             visit[j, k] ≤ visit[k, k]
        vehicle_capacity              Σ_j d_j visit[j, k] ≤ Σ_i Q_i base[i, k]
        route_to_depot                base[i, k] + visit[j, k] − visit[k, k] ≤ assign[i, j]
        counts_routes                 routes[i] = Σ_k base[i, k], at most i's vehicle limit
        sums_leave, _link, _back      an arc is the sum of its vehicles' copies
        assigned_once                 Σ_i assign[i, j] = 1
        assigned_to_open              assign[i, j] ≤ open[i]
        depot_capacity                Σ_j d_j assign[i, j] ≤ W_i open[i]
        open_means_used               open[i] ≤ routes[i], unless i is forced open
        depot_limit                   Σ_i open[i] ≤ max_depots

    and some implied ones that tighten the relaxation on arcs summed over vehicles, such as
    one_arc_in, fleet_capacity and leaves_own_depot. Subtours are cut off while solving.

    There is a vehicle for each customer, which is always enough. Customers are ranked by falling
    demand, and a route is driven by the vehicle of its first-ranked customer. So each plan is
    exactly one solution, and no constraint that you add can conflict with the symmetry breaking.

    Ties, handling costs, vehicle types and times are as in `TwoIndex`, with `served_by[j, t]` and
    `start[j]`. Vehicle k is of the type that serves customer k. For each kind of load and for
    distance, `within_limit` holds the sum over k's arcs to that type's limit.

    You may add constraints and variables, and linear terms to `total_cost`.

    By default the LPs hold only the rows that are summed over vehicles, under the two-index
    model's cuts, and a MIP solver may never be called. That gives the same optimum sooner, but
    its bounds and times are not those of the three-index formulation. To measure those, use
    `literal`.

    The literal model has these families of cuts:

        "vehicle-subtour"  at most |S| − 1 of one vehicle's arcs lie within a set S of customers;
                           this is the paper's constraint (6), and the default
        "subtour"          the same for the arcs of all vehicles together
        "capacity"         at most |S| − ⌈d(S) / Q⌉ of those arcs lie within S, and under |S|

    Args:
        instance: The problem.
        solver: Another installed Pyomo solver, such as "cbc", to use in place of HiGHS.
        literal: Whether the model has only the rows listed above, and every LP holds all of them.
            Each result then has `statistics`.
        cuts: The only families of cuts that the literal model adds.
    """

    _formulation = THREE_INDEX

    def __init__(
        self,
        instance: Instance,
        *,
        solver: str | None = None,
        literal: bool = False,
        cuts: Iterable[str] | None = None,
    ) -> None:
        if literal:
            self._formulation, self._literal_cuts = LITERAL_THREE_INDEX, _chosen(cuts)
        elif cuts is not None:
            raise InputError("cuts can be chosen only with literal=True")
        super().__init__(instance, solver=solver)


def _chosen(cuts: Iterable[str] | None) -> tuple[str, ...]:
    if cuts is None:
        return SUBTOUR_FAMILIES[:1]
    names = list(cuts) if isinstance(cuts, Iterable) and not isinstance(cuts, str) else [cuts]
    if not names or any(name not in SUBTOUR_FAMILIES for name in names):
        choices = ", ".join(map(repr, SUBTOUR_FAMILIES))
        raise InputError(f"cuts must name one or more of {choices}, not {cuts!r}")
    return tuple(name for name in SUBTOUR_FAMILIES if name in names)


def prove_by_three_index(run: Run, budget: Budget) -> None:
    build_and_prove(THREE_INDEX, run, budget)

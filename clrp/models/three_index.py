"""The three-index formulation (Prins, Prodhon and Wolfler Calvo 2006, section 2)."""

from clrp.budget import Budget
from clrp.models.arc_model import ArcModel
from clrp.models.arc_solving import build_and_prove
from clrp.models.three_index_formulation import THREE_INDEX
from clrp.run import Run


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

    `solver` names another installed Pyomo solver, such as "cbc", to use in place of HiGHS.
    """

    _formulation = THREE_INDEX


def prove_by_three_index(run: Run, budget: Budget) -> None:
    build_and_prove(THREE_INDEX, run, budget)

"""How the search spends its iterations, which depends on what one costs in each kernel."""

from dataclasses import dataclass

from clrp.heuristics.sisr.kernel import WARM


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Lengths are in iterations a customer, unless they say otherwise.

    The last cycle counts most. The earlier ones give a user who stops early a good plan.
    """

    first_length: float  # of a cycle
    growth: float  # from one cycle to the next
    last_cycle: float  # a cycle takes all that is left, unless that is this many times its length
    race_share: float  # of a cycle: more picks depots more surely, but leaves less for their routes
    shortest_trial: float  # with less, chance decides a race more than the depots do
    # A set races if its estimate is within this share of the routing, over √customers. The more
    # rules an instance has, the rougher the estimates are.
    slack: float
    # The rest are for a population.
    founder_length: float = 1.0  # times the customers, at least: longer runs are better, but fewer
    child_length: float = 0.0  # iterations in all, at least: better children, or more
    child_heats: tuple[float, ...] = (WARM,)  # which suits an instance depends on its rules
    # In each stage, this share of the plans has children. More keep the plans varied, and fewer
    # take the best ones further.
    parents: tuple[float, ...] = (1.0, 0.6, 0.4, 0.25)
    opens_depots: bool = False  # whether the kernel can choose among the depots of a job


FOR_GRANULAR = Tuning(
    first_length=400, growth=8, last_cycle=10, race_share=0.3, shortest_trial=40, slack=0.8
)
FOR_REGIONS = Tuning(
    first_length=400, growth=8, last_cycle=10, race_share=0.3, shortest_trial=40, slack=1.5
)
FOR_SLOTS = Tuning(
    first_length=4500,
    growth=2,
    last_cycle=3,
    race_share=0.35,
    shortest_trial=10,
    slack=0.8,
    founder_length=0.1,
    child_length=750,
    parents=(1.0, 1.0, 1.0, 1.0),
)
FOR_RESOURCES = Tuning(
    first_length=200,
    growth=5,
    last_cycle=8,
    race_share=0.35,
    shortest_trial=25,
    slack=1.5,
    founder_length=3,
    child_length=3500,
    child_heats=(0.5, 1.0, 1.8),
    opens_depots=True,
)

"""Instances with operating rules."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

import clrp
from tests.support import BENCHMARKS, SHARED, tiny_instance

RULE_CASES = SHARED / "cases" / "rules"
RULE_BENCHMARKS = BENCHMARKS / "rules"

needs_rule_cases = pytest.mark.skipif(
    not RULE_CASES.is_dir(), reason="the cases with operating rules are absent: set CLRP_SHARED"
)


def clean_tables(folder):
    """A folder of tables with exactly the manual's column names, read without clrp's reader."""

    def rows(name):
        path = folder / f"{name}.csv"
        return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []

    def fields(row, further=None):
        given = {key: cell for key, cell in row.items() if cell and cell != "unlimited"}
        found = {"id": given.pop("id")}
        for key, cell in given.items():
            if key in ("depots", "vehicles"):
                found[key] = cell.split("|")
            elif key.startswith(("demand_", "capacity_")):
                found.setdefault(further, {})[key.partition("_")[2]] = float(cell)
            else:
                found[key] = float(cell)
        return found

    depots = [clrp.Depot(**fields(row)) for row in rows("depots")]
    customers = [clrp.Customer(**fields(row, "demands")) for row in rows("customers")]

    def matrix(name):
        table, ids = {row[""]: row for row in rows(name)}, [s.id for s in depots + customers]
        return [[float(table[a][b]) for b in ids] for a in ids] if table else None

    return clrp.Instance(
        depots,
        customers,
        travel=matrix("distances"),
        durations=matrix("durations"),
        vehicles=[clrp.VehicleType(**fields(row, "capacities")) for row in rows("vehicles")],
        **{row["setting"]: float(row["value"]) for row in rows("settings")},
    )


def tiny_ruled_instance(seed, most_customers=6):
    """`tiny_instance` with a seeded mix of every rule. Many are infeasible."""
    plain, rng = tiny_instance(seed, most_customers), np.random.default_rng([seed, 1])
    names = ("windows", "hours", "shift", "range", "types", "kg", "ties", "handling")
    has = {name: rng.random() < 0.45 for name in names}
    depot_ids, size = [depot.id for depot in plain.depots], len(plain.sites)
    total = sum(customer.demand for customer in plain.customers)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def some(ids):
        return [each for each in ids if rng.random() < 0.7] or ids[:1]

    def limits():
        return {
            "max_duration": maybe(0.8 * has["shift"], rng.integers(50, 140)),
            "max_distance": maybe(0.8 * has["range"], rng.integers(40, 90)),
        }

    def window(chance, latest_start, widths):
        start = int(rng.integers(latest_start))
        return maybe(chance, {"earliest": start, "latest": start + int(rng.integers(*widths))}, {})

    vehicles = [
        clrp.VehicleType(
            f"V{k}",
            capacity=maybe(0.7, total * rng.uniform(0.4, 1)),
            capacities=maybe(0.8 * has["kg"], {"kg": rng.integers(9, 25)}),
            route_cost=maybe(0.7, rng.integers(15)),
            cost_per_distance=maybe(0.7, rng.choice([0, 0.5, 1, 1.3, 2])),
            count=maybe(0.4, rng.integers(0 if k else 1, 4)),
            depots=maybe(0.2, some(depot_ids)),
            **limits(),
        )
        for k in range(rng.integers(1, 4) if has["types"] or has["kg"] else 0)
    ]
    depots = [
        replace(
            depot,
            capacity=maybe(0.5, depot.capacity, math.inf),
            handling_cost=rng.choice([0, 1, 2.5]) * has["handling"],
            **window(0.8 * has["hours"], 30, (80, 200)),
        )
        for depot in plain.depots
    ]
    customers = [
        replace(
            customer,
            demands=maybe(0.9 * has["kg"], {"kg": rng.integers(10)}),
            service_time=maybe(0.6, rng.integers(12), 0),
            depots=maybe(0.3 * has["ties"], some(depot_ids)),
            vehicles=maybe(0.3 * has["ties"], some([v.id for v in vehicles])) or None,
            **window(0.7 * has["windows"], 110, (0, 70)),
        )
        for customer in plain.customers
    ]
    return replace(
        plain,
        depots=depots,
        customers=customers,
        vehicles=vehicles,
        speed=rng.choice([45, 60, 90]),
        durations=maybe(0.4, rng.integers(0, 45, (size, size))),
        **({} if vehicles else limits()),
    )


def additive_instance(seed, customers):
    """A seeded mix of the rules that add up along a route. Each limit ends some routes."""
    plain, rng = clrp.generate(customers, 4, seed=seed), np.random.default_rng([seed, 2])
    shift, hours, reach, kg, ties, handling, table = rng.random(7) < 0.5
    far = plain.costs.max()
    depots = [
        replace(
            d,
            capacity=2 * d.capacity,
            handling_cost=handling * rng.uniform(0, far / 50),
            latest=rng.uniform(3, 4) * far if hours else math.inf,
        )
        for d in plain.depots
    ]
    sites = [
        replace(
            c,
            service_time=rng.uniform(0, far / 4),
            demands={"kg": rng.uniform(0, 10)},
            depots=[1 + c.id % 4, 1 + (c.id + 1) % 4] if ties and c.id % 3 == 0 else None,
        )
        for c in plain.customers
    ]
    van = clrp.VehicleType(
        "van",
        capacities={"kg": 20} if kg else None,
        cost_per_distance=rng.uniform(0.5, 2),
        max_duration=2.7 * far if shift else math.inf,
        max_distance=2 * far if reach else math.inf,
    )
    minutes = plain.costs * rng.uniform(0.7, 1.2, plain.costs.shape) if table else None
    return clrp.Instance(
        depots,
        sites,
        travel=plain.costs if seed % 2 else plain.travel,
        travel_scale=1,
        vehicles=[van],
        speed=60,
        durations=minutes,
    )

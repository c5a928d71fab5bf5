"""Getting an experiment's runs and bounds measured: here in turn, or side by side on workers."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice

from clrp.bench.contenders import Contender
from clrp.bench.entries import Entry
from clrp.bench.journal import Key, Record, failed_record, plan_of
from clrp.bench.measuring import measure_bound, measure_search
from clrp.checking import check
from clrp.cluster.parcels import JobInterruptedError, lightened
from clrp.cluster.pool import Pool, WorkerDiedError
from clrp.problem.instance import Instance
from clrp.runtime.scoreboard import summarise

_POLL = 0.2  # seconds between looks for new workers: fewer start them sooner, but ask more often


@dataclass(eq=False)
class BenchJob:
    """A search, or a bound if there is no contender; and its record once it has finished."""

    entry: Entry
    key: Key
    contender: Contender | None = None
    record: Record | None = None


Jobs = dict[str, list[BenchJob]]  # for each instance, its searches and then its bound


def in_turn(jobs: Jobs) -> Iterator[tuple[BenchJob, Record]]:
    """Each unfinished job with its record, which the caller stores before it asks for the next."""
    for job in _ready(jobs):
        yield job, _measurement(job, job.entry.instance, jobs)(None)


def side_by_side(
    jobs: Jobs, pool: Pool, say: Callable[[str], object]
) -> Iterator[tuple[BenchJob, Record]]:
    """The same, as they finish. No worker gets a second job to queue behind its first."""
    busy: dict[Future[Record], BenchJob] = {}
    slots = None
    while any(_ready(jobs)):
        before, slots = slots, sum(pool.threads())
        if not slots and before != 0:
            say("the scheduler has no workers: waiting for one")
        waiting = (job for job in _ready(jobs) if job not in busy.values())
        for job in islice(waiting, max(0, slots - len(busy))):
            busy[pool.submit(_measurement(job, lightened(job.entry.instance), jobs))] = job
        if not busy:
            time.sleep(_POLL)
        for future in wait(busy, _POLL, FIRST_COMPLETED).done:
            job = busy.pop(future)
            yield job, _received(job, pool, future)


def _ready(jobs: Jobs) -> Iterator[BenchJob]:
    """A bound waits for its instance's searches, since it starts from their best plan."""
    for siblings in jobs.values():
        for job in siblings:
            if job.record is None and (job.contender or all(s.record for s in siblings[:-1])):
                yield job


def _measurement(job: BenchJob, instance: Instance, jobs: Jobs) -> partial[Record]:
    limits = {name: job.key[name] for name in ("time_limit", "threads")}
    if job.contender:
        method = job.contender.method
        return partial(measure_search, instance, method, seed=job.key["seed"], **limits)
    records = (each.record for each in jobs[job.entry.name])
    solved = [record for record in records if record and record["history"]]
    start = plan_of(min(solved, key=lambda record: record["cost"])) if solved else None
    return partial(measure_bound, instance, model=job.key["model"], start=start, **limits)


def _received(job: BenchJob, pool: Pool, future: Future[Record]) -> Record:
    """The plan is priced again here, as another machine's arithmetic may differ."""
    try:
        record: Record = pool.outcome(future)
    except JobInterruptedError:
        raise KeyboardInterrupt from None
    except WorkerDiedError as error:
        return failed_record(str(error), 0.0)
    if (plan := plan_of(record)) is None:
        return record
    if not (checked := check(job.entry.instance, plan)).feasible:
        fault = f"a worker gave an invalid plan: {summarise(checked.violations)}"
        return failed_record(fault, record["seconds"])
    return record | {"cost": checked.cost}

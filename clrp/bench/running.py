"""Running an experiment: every method on every instance with every seed, and then the bounds."""

import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, closing, nullcontext

import clrp
from clrp.base.decoding import PathLike
from clrp.base.digests import code_digest
from clrp.base.numeric import COST_TOLERANCE, as_count, as_number, show
from clrp.bench.best_known import BestKnown, find_best_known
from clrp.bench.contenders import Choices, choose_contenders
from clrp.bench.dispatching import BenchJob, Jobs, in_turn, side_by_side
from clrp.bench.entries import Sources, read_entries
from clrp.bench.experiment import Experiment
from clrp.bench.journal import Journal, Record, plan_of
from clrp.bench.records import InstanceRuns, Run
from clrp.cluster.parcels import pack
from clrp.cluster.pool import Pool
from clrp.cluster.processes import ProcessPool
from clrp.cluster.scheduler import SchedulerPool
from clrp.errors import InputError
from clrp.runtime.run import usable_cores


def run(
    instances: Sources,
    methods: Choices = "auto",
    *,
    seeds: int | Iterable[int] = 1,
    time_limit: float = 30,
    threads: int = 1,
    bound: bool = True,
    bound_time_limit: float | None = None,
    model: str = "auto",
    best_known: BestKnown = None,
    journal: PathLike | None = None,
    fresh: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[str], object] | None = None,
) -> Experiment:
    """Run each method on each instance with each seed.

    Ctrl-C ends the experiment, which then holds the runs that finished. A run whose worker dies is
    started again, and counts once.

    Args:
        instances: Files or `Instance`s, or a dictionary whose keys label them.
        methods: Whatever `solve` takes, or "module:function" or "file.py:function"; or a list of
            these, or a dictionary whose keys label them.
        seeds: A list of seeds, or how many to count from 0.
        time_limit: Seconds for each run.
        threads: Cores for each run and each bound.
        bound: Whether to bound each instance, once, after its runs.
        bound_time_limit: Seconds for each bound. The default is `time_limit`.
        model: The name of the model that gives the bound.
        best_known: Costs that outrank clrp's own list: a CSV file, or a dictionary by name.
        journal: A file to which each finished run is added. Runs found there with the same
            instance, method and settings are not repeated.
        fresh: Whether to repeat those runs all the same.
        workers: How many runs take place at once, each in a local process.
        scheduler: The address of a Dask scheduler, on whose workers to run instead.
        progress: A function to call with a line of text for each run.
    """
    say = progress or (lambda line: None)
    seeds, threads = _seeds(seeds), as_count(threads, "the number of threads", least=1)
    searching = {"time_limit": _seconds(time_limit, "the time limit"), "threads": threads}
    bounding = searching | {"model": model, "code": code_digest("models", "compute")}
    if bound_time_limit is not None:
        bounding["time_limit"] = _seconds(bound_time_limit, "the time limit of the bound")
    contenders = choose_contenders(methods)
    entries, notes = read_entries(instances)
    known, more_notes = find_best_known(entries, best_known)
    if bound:
        clrp.bound(clrp.Instance([], []), model=model)  # refuses an unknown model now, not later

    jobs: Jobs = {}
    for entry in entries:
        content = {"fingerprint": entry.fingerprint}
        jobs[entry.name] = [
            BenchJob(entry, content | searching | {"method": each.identity, "seed": seed}, each)
            for seed in seeds
            for each in contenders
        ] + [BenchJob(entry, content | bounding)] * bool(bound)
    with _pool(workers, scheduler) as pool:
        if pool:
            pack(contenders)  # refuses a method that cannot be sent now, not later
            more_notes += _crowding(pool, threads)
        interrupted = _work(jobs, Journal(journal), fresh, pool, say)

    notes += more_notes
    outcomes = [_outcome(jobs[entry.name], known.get(entry.name), notes) for entry in entries]
    labels = [contender.label for contender in contenders]
    return Experiment(outcomes, labels, time_limit, notes, interrupted)


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(as_count(seeds, "the number of seeds", least=1)))
    listed = [as_count(seed, "a seed") for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise InputError(f"give one or more different seeds, not {listed}")
    return listed


def _seconds(value: float, what: str) -> float:
    if (seconds := as_number(value, what)) <= 0:
        raise InputError(f"{what} must be above 0 seconds, not {show(seconds)}")
    return seconds


def _pool(workers: int, scheduler: str | None) -> AbstractContextManager[Pool | None]:
    workers = as_count(workers, "the number of workers", least=1)
    if scheduler is None:
        return closing(ProcessPool(workers)) if workers > 1 else nullcontext()
    if workers > 1:
        raise InputError("give either a number of workers or a scheduler, which has its own")
    return closing(SchedulerPool(scheduler))


def _crowding(pool: Pool, threads: int) -> list[str]:
    """Warn where runs compete for a core, since their time limits then buy less."""
    sizes = pool.threads()
    if isinstance(pool, ProcessPool) and len(sizes) * threads > usable_cores():
        return [f"{len(sizes) * threads} threads share {usable_cores()} cores, so runs are slowed"]
    if max(sizes, default=1) > 1:
        return ["runs that share a worker slow each other: start workers with --nthreads 1"]
    return []


def _work(
    jobs: Jobs, journal: Journal, fresh: bool, pool: Pool | None, say: Callable[[str], object]
) -> bool:
    """Give every job its record, and return whether Ctrl-C cut that short."""
    queue = [job for each in jobs.values() for job in each]
    if journal and not fresh:
        for job in queue:
            job.record = journal.find(job.key, job.entry.instance)
        reused = sum(job.record is not None for job in queue)
        say(
            f"{reused} of {len(queue)} runs and bounds are taken from the journal, "
            f"which holds {len(journal)}"
        )
    try:
        for job, record in side_by_side(jobs, pool, say) if pool else in_turn(jobs):
            journal.add(job.entry.name, job.key, record)
            job.record = record
            finished = sum(each.record is not None for each in queue)
            say(f"[{finished}/{len(queue)}] {_describe(job, record)}")
    except KeyboardInterrupt:
        return True
    return False


def _describe(job: BenchJob, record: Record) -> str:
    who = f"{job.contender.label}, seed {job.key['seed']}" if job.contender else "bound"
    value = record["cost" if job.contender else "lower_bound"]
    what = record["failure"] or "none" if value is None else show(round(value, 4))
    return f"{job.entry.name}, {who}: {what} ({record['seconds']:.1f} s)"


def _outcome(jobs: list[BenchJob], best_known: float | None, notes: list[str]) -> InstanceRuns:
    entry, runs, lower_bound = jobs[0].entry, [], None
    for job in jobs:
        if job.record and job.contender:
            runs.append(_run(entry.name, job.contender.label, job.key["seed"], job.record))
        elif job.record:
            notes += [f"{entry.name}, bound: {warning}" for warning in job.record["warnings"]]
            if (lower_bound := job.record["lower_bound"]) is None:
                notes.append(f"{entry.name} has no bound: {job.record['failure'] or 'no time'}")
    cheapest = min((each.cost for each in runs if each.cost is not None), default=math.inf)
    if lower_bound is not None and lower_bound > cheapest * (1 + 10 * COST_TOLERANCE):
        notes.append(f"{entry.name}: a plan costs less than the bound, so the bound is withdrawn")
        lower_bound = None
    return InstanceRuns(
        name=entry.name,
        folder=entry.folder,
        size=entry.size,
        best_known=best_known,
        lower_bound=lower_bound,
        runs=tuple(runs),
    )


def _run(instance: str, method: str, seed: int, record: Record) -> Run:
    return Run(
        instance=instance,
        method=method,
        seed=seed,
        seconds=record["seconds"],
        cost=record["cost"],
        plan=plan_of(record),
        failure=record["failure"],
        warnings=tuple(record["warnings"]),
        history=tuple((seconds, cost) for seconds, cost in record["history"]),
    )

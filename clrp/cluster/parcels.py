"""A job on its way to a worker, and what the worker does with it."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cloudpickle

from clrp.base.digests import code_digest
from clrp.errors import InputError, describe_error
from clrp.problem.instance import Instance

# A job gives its argument to its solves as `progress`, which ends them once nobody waits.
Job = Callable[[Callable[[object], None]], Any]


class JobInterruptedError(Exception):
    """Stands for KeyboardInterrupt, which would shut a Dask worker down."""


def lightened(instance: Instance) -> Instance:
    """A copy without the computed matrix of costs, which is quicker to redo than to send."""
    return replace(instance)


def pack(job: object) -> bytes:
    """Functions from a script or a notebook travel as code; those of a module, by name."""
    try:
        return pickle.dumps((code_digest(), cloudpickle.dumps(job)))
    except Exception as error:
        raise InputError(f"the method cannot be sent to workers: {describe_error(error)}") from None


def carry_out(parcel: bytes, is_abandoned: Callable[[], bool] = lambda: False) -> Any:
    code, content = pickle.loads(parcel)
    if code != code_digest():
        raise InputError("a worker has another version of clrp: install the same one everywhere")
    try:
        job = pickle.loads(content)
    except Exception as error:
        raise InputError(f"a worker cannot load the method: {describe_error(error)}") from None

    def heed(now: object) -> None:
        if is_abandoned():
            raise KeyboardInterrupt

    try:
        return job(heed)
    except KeyboardInterrupt:
        raise JobInterruptedError from None
    except SystemExit as error:
        raise RuntimeError(describe_error(error)) from None

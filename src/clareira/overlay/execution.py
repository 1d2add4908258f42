"""Running block tasks on threads or on a Dask cluster, with results in a fixed order."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.env import get_gdal_config, set_gdal_config

from clareira.errors import ClareiraError, InputError, is_out_of_memory
from clareira.inputs.rasters.files import close_idle_files

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 120
# Each thread holds a block in memory, and all share one interpreter.
_MOST_THREADS_BY_DEFAULT = 8


@dataclass(frozen=True)
class Execution:
    """Where the overlay runs and keeps its blocks. None of this changes its results.

    Attributes
    ----------
    workers
        The number of threads; by default one for each core, up to eight.
    scheduler
        The address of a Dask scheduler to run on, in place of threads.
    cache
        A results folder in which to keep finished blocks for later runs.
    progress
        Called with the number of finished blocks and the number of all blocks.
    """

    workers: int | None = None
    scheduler: str | None = None
    cache: Path | None = None
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(
                "too-few-workers",
                "workers is {count}. Give 1 or more, or leave it out.",
                count=self.workers,
            )

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or min(cores or 1, _MOST_THREADS_BY_DEFAULT)

    def report(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)


@dataclass(frozen=True)
class Workers:
    """Threads, or the workers of a cluster.

    Attributes
    ----------
    submit
        Starts a task with its arguments, and gives its future.
    share
        Sends a value that many tasks need to the workers, once.
    most_pending
        How many tasks may wait or run at a time, which bounds the memory.
    """

    submit: Callable[..., Any]
    share: Callable[[Any], Any]
    most_pending: int

    def map(self, task: Callable[..., Any], shared: Any, calls: Iterable[tuple]) -> Iterator[Any]:
        """`task(shared, *call)` for each call, in order, so that sums never depend on timing."""
        shared = self.share(shared)
        pending: deque[Any] = deque()
        for call in calls:
            pending.append(self.submit(task, shared, *call))
            if len(pending) >= self.most_pending:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def start_workers(execution: Execution, gdal_cache_bytes: int) -> AbstractContextManager[Workers]:
    """GDAL's cache, by default 5% of the machine, is held to `gdal_cache_bytes` a thread."""
    if execution.scheduler is None:
        return _threads(execution.threads, gdal_cache_bytes)
    return _cluster(execution.scheduler, gdal_cache_bytes)


def release_freed_memory() -> None:
    """Give the system back what finished threads have freed. glibc would keep it, unused."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@contextmanager
def _threads(count: int, gdal_cache_bytes: int) -> Iterator[Workers]:
    # Once glibc has freed an array this large it recycles smaller ones, where it would otherwise
    # fetch fresh pages for every block, which takes a fifth of the time.
    np.empty(31 << 20, np.uint8)
    earlier_cache = get_gdal_config("GDAL_CACHEMAX")
    set_gdal_config("GDAL_CACHEMAX", gdal_cache_bytes * count)
    threads = ThreadPoolExecutor(count)
    try:
        yield Workers(threads.submit, _itself, most_pending=3 * count)
    finally:
        threads.shutdown(cancel_futures=True)
        close_idle_files()
        set_gdal_config("GDAL_CACHEMAX", earlier_cache)


@contextmanager
def _cluster(address: str, gdal_cache_bytes: int) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            "missing-extra",
            "The scheduler {address} needs Dask, which is not installed. Install clareira with "
            'its cluster extra (pip install ".[cluster]" in the checkout), here and on the '
            "workers.",
            address=address,
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "no-scheduler",
            "No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints.",
            address=address,
        ) from error

    def submit(task: Callable[..., Any], shared: Any, *call: Any) -> Any:
        return client.submit(_on_worker, gdal_cache_bytes, task, shared, _Opaque(call), pure=False)

    def share(value: Any) -> Any:
        # A task, unlike scattered data, is computed again if its worker is lost.
        return client.submit(_itself, _Opaque(value), pure=False)

    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise InputError(
                "too-few-workers",
                "The scheduler has no workers. Start some with `dask worker {address}`.",
                address=address,
            ) from error
        try:
            yield Workers(submit, share, most_pending=4 * sum(client.nthreads().values()) + 8)
        except KilledWorker as error:
            raise InputError(
                "workers-died",
                "Workers of {address} died repeatedly on one block. Give each at least 1 GB for "
                "each thread and run again; finished blocks are kept.",
                address=address,
            ) from error


class _Opaque:
    """Keeps Dask from searching an argument for tasks and collections of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _itself(value: Any) -> Any:
    return value


def _on_worker(cache_bytes: int, task: Callable[..., Any], shared: _Opaque, call: _Opaque) -> Any:
    from distributed import get_worker

    set_gdal_config("GDAL_CACHEMAX", cache_bytes * get_worker().state.nthreads)
    try:
        return task(shared.value, *call.value)
    except ClareiraError as error:
        if is_out_of_memory(error):
            raise MemoryError from None
        # Dask pickles an error with its causes, and those of GDAL cannot be read back.
        error.__cause__ = error.__context__ = None
        raise

"""Running block tasks on threads or on a Dask cluster, with results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.env import get_gdal_config, set_gdal_config

from clareira.errors import InputError
from clareira.inputs.rasters.files import close_idle_files

_CONNECT_SECONDS, _WAIT_FOR_WORKERS_SECONDS = 10, 120
# Each thread holds a block in memory, and all share one interpreter.
_MOST_THREADS_BY_DEFAULT = 8


@dataclass(frozen=True)
class Execution:
    """Where the overlay runs and keeps its blocks; see `clareira.run` for the fields."""

    workers: int | None = None
    scheduler: str | None = None
    cache: Path | None = None
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}. Give 1 or more, or leave it out.")

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or min(cores or 1, _MOST_THREADS_BY_DEFAULT)


@dataclass(frozen=True)
class Pool:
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


@contextmanager
def open_pool(execution: Execution, gdal_cache_bytes: int) -> Iterator[Pool]:
    """GDAL's cache, by default 5% of the machine, is held to `gdal_cache_bytes` a thread."""
    if execution.scheduler is not None:
        with _cluster(execution.scheduler, gdal_cache_bytes) as pool:
            yield pool
        return
    # Once glibc has freed an array this large it recycles smaller ones, where it would otherwise
    # fetch fresh pages for every block, which takes a fifth of the time.
    np.empty(31 << 20, np.uint8)
    earlier = get_gdal_config("GDAL_CACHEMAX")
    set_gdal_config("GDAL_CACHEMAX", gdal_cache_bytes * execution.threads)
    threads = ThreadPoolExecutor(execution.threads)
    try:
        yield Pool(threads.submit, _itself, 3 * execution.threads)
    finally:
        threads.shutdown(cancel_futures=True)
        close_idle_files()
        set_gdal_config("GDAL_CACHEMAX", earlier)


@contextmanager
def _cluster(address: str, gdal_cache_bytes: int) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            f"The scheduler {address} needs Dask, which is not installed. Install clareira with "
            'its cluster extra (pip install ".[cluster]" in the checkout), here and on the workers.'
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error

    def submit(task: Callable[..., Any], shared: Any, *call: Any) -> Any:
        return client.submit(_on_worker, gdal_cache_bytes, task, shared, _Opaque(call), pure=False)

    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler has no workers. Start some with `dask worker {address}`."
            ) from error
        most_pending = 4 * sum(client.nthreads().values()) + 8
        try:
            # A task, unlike scattered data, is computed again if its worker is lost.
            yield Pool(
                submit, lambda s: client.submit(_itself, _Opaque(s), pure=False), most_pending
            )
        except KilledWorker as error:
            raise InputError(
                f"Workers of {address} died repeatedly on one block. Give each at least 1 GB for "
                "each thread and run again; finished blocks are kept."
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
    return task(shared.value, *call.value)

"""Clocks, processes and tables for the benchmarks."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass


@dataclass(frozen=True)
class Timed:
    value: object
    wall: float
    cpu: float


def timed(function, *args, **options):
    wall, cpu = time.perf_counter(), time.process_time()
    value = function(*args, **options)
    return Timed(value, time.perf_counter() - wall, time.process_time() - cpu)


def in_processes(function, items):
    """`map`, on every core, each with one thread so that its CPU time is its own."""
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, items))


def print_table(header, rows):
    """In Markdown, each row as it comes."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()

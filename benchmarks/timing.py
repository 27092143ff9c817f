"""Clocks and tables for the benchmarks."""

import time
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


def print_table(header, rows):
    """In Markdown, each row as it comes."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()

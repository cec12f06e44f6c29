"""Timing for the benchmarks that report a figure and not a race."""

import timeit


def best_time(work, rounds):
    return min(timeit.repeat(work, number=1, repeat=rounds))

"""The simulators' speed and memory, side by side with rebop, and the time to start up.

pip install ".[benchmarks]" && python benchmarks/library.py
"""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import rebop

from course import models, simulators

BETA, RHO, GAMMA = 0.75, 0.2, 0.25
SIR, SEIR = models.sir(BETA, GAMMA), models.seir(BETA, RHO, GAMMA)
Job = Callable[..., object]


def timed(job: Job, seed: int) -> float:
    began = time.perf_counter()
    job(rng=seed)
    return time.perf_counter() - began


def seconds(job: Job, repeats: int = 5) -> float:
    """The median time of `job(rng=seed)` over a few seeds."""
    return statistics.median(timed(job, seed) for seed in range(repeats))


def megabytes(job: Job) -> float:
    """The most memory that the job holds at once, its result included."""
    tracemalloc.start()
    job(rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def with_rebop(latent: bool, days: int, rng: int) -> None:
    peer = rebop.Gillespie()
    peer.add_reaction(BETA / 10_000, ["S", "I"], ["E" if latent else "I", "I"])
    peer.add_reaction(GAMMA, ["I"], ["R"])
    if latent:
        peer.add_reaction(RHO, ["E"], ["I"])
    for run in range(250):
        peer.run({"S": 9_999, "I": 1}, tmax=days, nb_steps=100, rng=250 * rng + run)


def plain_seir(rng: int) -> None:
    """One run, as a student would write it."""
    draw, t, s, e, i = np.random.default_rng(rng), 0.0, 9_990, 0, 10
    path = [(t, s, e, i)]
    while e + i and t < 400:
        infection, onset = BETA * s * i / 10_000, RHO * e
        total = infection + onset + GAMMA * i
        t += draw.exponential(1 / total)
        pick = draw.random() * total
        if pick < infection:
            s, e = s - 1, e + 1
        elif pick < infection + onset:
            e, i = e - 1, i + 1
        else:
            i -= 1
        path.append((t, s, e, i))


def compare(work: str, ours: Job, theirs: Job) -> None:
    """The two take turns, so that a change in the machine's speed affects both."""
    turns = [[timed(job, seed) for job in (ours, theirs)] for seed in range(15)]
    mine, other = np.median(turns, axis=0)
    print(f"| {work} | {mine:.3f} s | {other:.3f} s | {other / mine:.1f} |", flush=True)


def against_others() -> None:
    print("| Work | Here | Other | Speed ratio |\n|---|--:|--:|--:|")
    for name, model, days in (("SIR", SIR, 100), ("SEIR", SEIR, 400)):
        times = np.linspace(0, days, 101)
        ours = partial(simulators.gillespie, model, {"S": 9_999, "I": 1}, times, 250)
        theirs = partial(with_rebop, model is SEIR, days)
        compare(f"{name}, 250 runs to day {days}, against rebop", ours, theirs)
    one = partial(simulators.gillespie_events, SEIR, {"S": 9_990, "I": 10}, 400)
    compare("SEIR, one run, against a plain Python loop", one, plain_seir)


def scaling() -> None:
    chain = partial(simulators.binomial_chain, models.sir(0.56, 0.4), times=np.arange(201))
    grid = partial(simulators.gillespie, SIR, times=np.arange(101))
    print("\n| Work | N | Runs | Time | Memory |\n|---|--:|--:|--:|--:|")
    for name, simulate, n, runs in (
        ("Markov final sizes", partial(simulators.gillespie_final_sizes, SIR), 1_000, 10_000),
        ("Binomial chain, 200 days", chain, 1_000_000, 10_000),
        ("Gillespie SIR, 101 times", grid, 10_000, 250),
    ):
        for people, many in ((n, runs), (n, 10 * runs), (10 * n, runs)):
            job = partial(simulate, {"S": people - 1, "I": 1}, runs=many)
            cost = f"{seconds(job, 3):.2f} s | {megabytes(job):.0f} MB"
            print(f"| {name} | {people:,} | {many:,} | {cost} |", flush=True)


def start_up() -> None:
    everything = "from course import data, fitting, models, plotting, simulators, theory, widgets"
    print("\n| Start-up | Time |\n|---|--:|")
    for name, words in (
        ("Importing the whole library", ["-c", everything]),
        ("`course --help`", ["-m", "course", "--help"]),
    ):
        command = [sys.executable, *words]
        took = seconds(lambda rng, command=command: subprocess.check_output(command))
        print(f"| {name} | {took:.2f} s |")


if __name__ == "__main__":
    against_others()
    scaling()
    start_up()

"""Time each lecture, and each of its slider figures, in a real kernel.

    python benchmarks/lectures.py [01 05 ...]

A lecture's time is for all its cells in a new kernel, imports included. A redraw runs from the
message that a browser sends when a slider moves until the kernel has sent the new picture and is
idle. Each slider stops at up to seven evenly spaced positions, with the others as they started.
The kernel's CPU time for a redraw is given too: on a quiet machine the two are close.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import psutil
from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_client.manager import start_new_kernel

FOLDER = Path(__file__).resolve().parent.parent / "lectures"
RUN_TARGET, REDRAW_TARGET = 30, 0.2  # seconds
STOPS = 7

Message = dict[str, Any]


def wait(client: BlockingKernelClient, request: str) -> list[Message]:
    """What the kernel publishes in answer to a request, until it is idle again."""
    messages = []
    while True:
        message = client.get_iopub_msg(timeout=300)
        if message["parent_header"].get("msg_id") != request:
            continue
        if message["msg_type"] == "error":
            raise RuntimeError("\n".join(message["content"]["traceback"]))
        if message["content"].get("execution_state") == "idle":
            return messages
        messages.append(message)


def sliders(messages: list[Message]) -> dict[str, Message]:
    """The state of each slider that these messages create, by its id."""
    opened = [m["content"] for m in messages if m["msg_type"] == "comm_open"]
    states = {content["comm_id"]: content["data"]["state"] for content in opened}
    return {key: state for key, state in states.items() if "SliderModel" in state["_model_name"]}


def positions(state: Message) -> Iterator[Message]:
    """Other settings of a slider, and last of all its own."""
    if "index" in state:
        key, values = "index", list(range(len(state["_options_labels"])))
    else:
        steps = round((state["max"] - state["min"]) / state["step"])
        key, values = "value", [state["min"] + k * state["step"] for k in range(steps + 1)]
    for k in np.unique(np.linspace(0, len(values) - 1, STOPS).round().astype(int)):
        if not np.isclose(values[k], state[key], atol=0):
            yield {key: values[k]}
    yield {key: state[key]}


def redraw(client: BlockingKernelClient, slider: str, state: Message) -> float:
    data = {"method": "update", "state": state, "buffer_paths": []}
    request = client.session.msg("comm_msg", {"comm_id": slider, "data": data})
    began = time.perf_counter()
    client.shell_channel.send(request)
    answers = wait(client, request["header"]["msg_id"])
    seconds = time.perf_counter() - began
    if any("Not redrawn" in str(answer["content"]) for answer in answers):
        raise RuntimeError(f"The figure could not be drawn at {state}.")
    return seconds


def measure(path: Path) -> tuple[float, dict[str, list[float]], float]:
    """Seconds for the run, for each redraw by its cell's id, and of CPU in the mean redraw."""
    cells = [c for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]
    manager, client = start_new_kernel(cwd=str(path.parent))
    try:
        began = time.perf_counter()
        found = {cell.id: sliders(wait(client, client.execute(cell.source))) for cell in cells}
        seconds = time.perf_counter() - began
        kernel = psutil.Process(manager.provisioner.pid)
        cpu_before = sum(kernel.cpu_times()[:2])
        redraws = {
            cell: [redraw(client, key, to) for key in states for to in positions(states[key])]
            for cell, states in found.items()
            if states
        }
        cpu = sum(kernel.cpu_times()[:2]) - cpu_before
        return seconds, redraws, cpu / sum(map(len, redraws.values()))
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def main() -> int:
    paths = {path.name[:2]: path for path in sorted(FOLDER.glob("[0-9][0-9]-*.ipynb"))}
    parser = argparse.ArgumentParser(description="Time the lectures and their sliders.")
    parser.add_argument("numbers", nargs="*", help="lectures, such as 01 (default: all)")
    numbers = parser.parse_args().numbers or list(paths)
    if unknown := set(numbers) - set(paths):
        parser.error(f"no lecture {', '.join(sorted(unknown))}; choose from {', '.join(paths)}")

    print("| Lecture | Run (s) | Median redraw of each figure (ms) | Mean redraw, CPU (ms) |")
    print("|---|---:|---|---:|")
    missed = []
    for path in map(paths.__getitem__, numbers):
        seconds, redraws, cpu = measure(path)
        medians = {cell: statistics.median(times) for cell, times in redraws.items()}
        each = ", ".join(f"{1000 * median:.0f}" for median in medians.values())
        print(f"| {path.stem} | {seconds:.1f} | {each} | {1000 * cpu:.0f} |", flush=True)
        missed += [path.stem] if seconds > RUN_TARGET else []
        missed += [f"{path.stem} ({c})" for c, median in medians.items() if median > REDRAW_TARGET]
    print(f"\nTargets: {RUN_TARGET} s a run, and a median redraw of {1000 * REDRAW_TARGET:.0f} ms.")
    print(f"Missed by: {', '.join(missed)}." if missed else "All met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())

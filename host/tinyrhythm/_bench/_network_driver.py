"""A C program that runs generated networks on examples, for counting and for comparing."""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tinyrhythm_export.network import Graph, generate

# One state serves all of a network's examples, so whatever one leaves behind shows in the next.
_RUN = """\
#include "NAME.h"

static void run_NAME(uint32_t steps)
{
    static NAME_state state;
    static bool started;
    static int8_t signal[STEPS * MACRO_FRAME_SIZE + 1], vector[MACRO_VECTOR_SIZE + 1];
    int8_t answer[1 + MACRO_OUTPUT_SIZE] = {0};
    if (!started) {
        NAME_reset(&state);
        started = true;
    }
    tr_bare_read(signal, steps * MACRO_FRAME_SIZE);
    tr_bare_read(vector, MACRO_VECTOR_SIZE);
    tr_bare_start();
    for (uint32_t step = 0; step < steps; step++) {
        NAME_push(&state, signal + step * MACRO_FRAME_SIZE);
    }
    answer[0] = NAME_finish(&state, vector, answer + 1);
    tr_bare_stop();
    tr_bare_write(answer, sizeof answer);
}
"""
_MAIN = """\
int main(void)
{
    struct { uint32_t network, steps; } request;
    while (tr_bare_read(&request, sizeof request) == sizeof request) {
CALLS
    }
    return 0;
}
"""


@dataclass(frozen=True)
class Example:
    """int8 inputs for the network at this index. One that it does not take is empty."""

    network: int
    signal: np.ndarray
    vector: np.ndarray


def driver_sources(graphs: Sequence[Graph], max_steps: int) -> dict[str, str]:
    sources: dict[str, str] = {}
    parts, calls = ['#include "tr_bare.h"'], []
    for index, graph in enumerate(graphs):
        name = f"tr_net{index}"
        sources |= generate(graph, name)
        run = _RUN.replace("STEPS", str(max_steps))
        parts.append(run.replace("NAME", name).replace("MACRO", name.upper()))
        calls.append(f"        if (request.network == {index}) run_{name}(request.steps);")
    return sources | {"main.c": "\n".join([*parts, _MAIN.replace("CALLS", "\n".join(calls))])}


def driver_input(examples: Iterable[Example]) -> bytes:
    return b"".join(
        struct.pack("<II", e.network, len(e.signal)) + e.signal.tobytes() + e.vector.tobytes()
        for e in examples
    )


def driver_outputs(
    graphs: Sequence[Graph], examples: Iterable[Example], output: bytes
) -> list[list[int] | None]:
    """Each example's output, or None where the network wanted more steps."""
    values, outputs = np.frombuffer(output, np.int8), []
    for example in examples:
        answer, values = np.split(values, [1 + graphs[example.network].outputs[0].channels])
        outputs.append(answer[1:].tolist() if answer[0] else None)
    return outputs

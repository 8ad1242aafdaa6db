"""Runs model.tflite on inputs.npz in TFLite Micro, given a folder and an arena's size in bytes."""

import sys
from pathlib import Path

import numpy as np


def main(folder: Path, arena_bytes: int) -> None:
    from tflite_micro.python.tflite_micro.runtime import Interpreter

    interpreter = Interpreter.from_bytes(
        (folder / "model.tflite").read_bytes(), arena_size=arena_bytes
    )
    outputs = []
    for example in zip(*np.load(folder / "inputs.npz").values(), strict=True):
        for index, values in enumerate(example):
            shape = interpreter.get_input_details(index)["shape"]
            interpreter.set_input(values.reshape(shape), index)
        interpreter.invoke()
        outputs.append(interpreter.get_output(0).flatten())
    interpreter.print_allocations()
    np.save(folder / "outputs.npy", outputs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))

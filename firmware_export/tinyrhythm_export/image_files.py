"""The files that `build` writes: the image in three formats, and the sources behind it."""

from pathlib import Path

from .boards import Board
from .elf import read_program
from .files import write_tree
from .firmware import Image
from .model import Model
from .toolchain import linker_script, port_files

STEM = "firmware"

_DATA, _END, _UPPER_ADDRESS = 0, 1, 4
_RECORD_BYTES = 16


def write_image(folder: Path, image: Image, board: Board, model: Model) -> None:
    program = read_program(image.elf)
    sources = {
        **port_files("runtime"),
        **image.sources,
        "image.ld": linker_script(board.flash.origin, board.ram),
    }
    files: dict[str, str | bytes] = {
        f"{STEM}.elf": image.elf.read_bytes(),
        f"{STEM}.bin": program.flash,
        f"{STEM}.hex": intel_hex(program.origin, program.flash),
        **{f"src/{name}": text for name, text in sources.items()},
    }
    facts = {
        "model_hash": model.hash,
        "board": board.name,
        "front_end": image.front_end.name,
        "compiler": image.compiler,
    }
    write_tree(folder, files, facts)


def intel_hex(origin: int, data: bytes) -> str:
    """`origin` is a multiple of 16, so no record crosses a 64 KB boundary."""
    records = []
    for offset in range(0, len(data), _RECORD_BYTES):
        upper, lower = divmod(origin + offset, 1 << 16)
        if offset == 0 or lower == 0:
            records.append(_record(_UPPER_ADDRESS, 0, upper.to_bytes(2, "big")))
        records.append(_record(_DATA, lower, data[offset : offset + _RECORD_BYTES]))
    return "".join([*records, _record(_END, 0, b"")])


def _record(kind: int, address: int, payload: bytes) -> str:
    body = bytes([len(payload), *address.to_bytes(2, "big"), kind, *payload])
    return f":{body.hex().upper()}{-sum(body) % 256:02X}\n"

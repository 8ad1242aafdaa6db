"""The report and the JUnit file replace earlier ones of their kind, and no other file."""

from pathlib import Path

from tinyrhythm_export.files import check_new_file

REPORT_NAME = "report.html"
MARK = "<!-- Written by tinyrhythm validate. -->"
_HEAD_BYTES = 200


def check_output(path: Path, force: bool = False) -> None:
    is_ours = False
    if path.is_file():
        with path.open("rb") as file:
            is_ours = MARK.encode() in file.read(_HEAD_BYTES)
    check_new_file(path, force or is_ours)

import os
import subprocess
import sys
import zipfile

import support


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_the_wheel_runs_the_demo_and_exports_without_writing_to_itself(tmp_path):
    builder = support.module("hatchling.builders.wheel").WheelBuilder(str(support.ROOT))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site packages"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    packages = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert packages == {"tinyrhythm", "tinyrhythm_export"}
    before = files_in(site)

    environment = {**os.environ, "PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    options = {"cwd": tmp_path, "env": environment}
    script = "import tinyrhythm, tinyrhythm_export.paths as p; print(tinyrhythm.__file__, p.EDGE)"
    found = subprocess.check_output([sys.executable, "-c", script], text=True, **options)
    assert found.count(str(site)) == 2
    for arguments in (["demo"], ["export", "--out", "my export"]):
        done = support.cli(*arguments, **options)
        assert done.returncode == 0, done.stderr
    assert files_in(site) == before

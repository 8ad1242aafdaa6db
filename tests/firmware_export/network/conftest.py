import subprocess

import pytest

import support
from tinyrhythm._bench._network_driver import driver_input, driver_outputs, driver_sources

HOST_BARE = """\
#include <stdio.h>
#define tr_bare_read(to, count) fread(to, 1, count, stdin)
#define tr_bare_write(from, count) fwrite(from, 1, count, stdout)
#define tr_bare_start()
#define tr_bare_stop()
"""


@pytest.fixture
def run_c(tmp_path):
    """Runs graphs on examples under the sanitizers."""

    def run(graphs, examples):
        sources = driver_sources(graphs, max(len(example.signal) for example in examples))
        program = support.sanitized_program(sources | {"tr_bare.h": HOST_BARE}, tmp_path)
        done = subprocess.run([program], input=driver_input(examples), capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return driver_outputs(graphs, examples, done.stdout)

    return run

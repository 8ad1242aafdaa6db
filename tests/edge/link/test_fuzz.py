from link_fuzzer import fuzz


def test_a_short_seeded_run_finds_nothing(tmp_path):
    done = fuzz(tmp_path, "-runs=5000")
    assert done.returncode == 0, done.stderr[-3000:]
    assert "Done 5000 runs" in done.stderr


def test_the_run_finds_a_missing_bounds_check(tmp_path):
    def unchecked(sources):
        text = sources["tr_link_frame.c"].replace("parser->decoded < parser->keep", "1")
        return {**sources, "tr_link_frame.c": text}

    done = fuzz(tmp_path, "-runs=5000", edit=unchecked)
    assert done.returncode != 0
    assert "out of bounds" in done.stderr

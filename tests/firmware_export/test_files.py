import pytest

from tinyrhythm_export.errors import InputError
from tinyrhythm_export.files import MANIFEST, write_tree


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_second_tree_replaces_the_first_and_leaves_the_users_files(tmp_path):
    write_tree(tmp_path, {"a.c": "1", "stale.c": "1"})
    (tmp_path / "mine.c").write_text("mine")
    write_tree(tmp_path, {"a.c": "2"})
    assert names(tmp_path) == ["a.c", "mine.c", MANIFEST]
    assert (tmp_path / "a.c").read_text() == "2"


@pytest.mark.parametrize("exported_before", [False, True])
def test_a_users_file_or_edit_stops_the_write_before_anything_changes(tmp_path, exported_before):
    if exported_before:
        write_tree(tmp_path, {"b.c": "1"})
    (tmp_path / "b.c").write_text("mine")
    with pytest.raises(InputError, match=r"b\.c"):
        write_tree(tmp_path, {"a.c": "2", "b.c": "2"})
    assert "a.c" not in names(tmp_path)
    assert (tmp_path / "b.c").read_text() == "mine"

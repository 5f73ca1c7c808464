import errno
import os

import pytest

from sim.errors import InputError
from sim.results import folder


@pytest.mark.parametrize("existing", [{}, {"a": "old", "b": "old"}])
def test_a_full_disk_changes_nothing(tmp_path, monkeypatch, existing):
    out = tmp_path / "out"
    if existing:
        folder.write_files(out, existing)
    before = set(tmp_path.rglob("*"))
    room = iter([True, False])

    def sync(_):
        if not next(room):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        folder.write_files(out, {"a": "new", "b": "new"})
    assert set(tmp_path.rglob("*")) == before
    assert {path.name: path.read_text() for path in out.glob("*")} == existing


def test_a_folder_filled_since_it_was_claimed_is_left_alone(tmp_path):
    out = tmp_path / "out"
    folder.claim(out)
    assert folder.unused(out) == out
    folder.write_files(out, {"inputs/a": b"theirs"})
    assert folder.unused(out) == tmp_path / "out-2"


def test_csv_cells_never_run_as_formulas():
    assert folder.csv_text(["a", "b"], [["=x,y", -1.5], [None, "-z"]]) == "a,b\n\"'=x,y\",-1.5\n,'-z\n"

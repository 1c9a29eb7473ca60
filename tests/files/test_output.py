import pytest

from planner.errors import InputError
from planner.files.output import atomic, check_targets


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "plan.xlsx"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.xlsx", "old")]


def test_every_unusable_target_is_named(tmp_path):
    for name in ("data.xlsx", "open.xlsx", "~$open.xlsx"):
        (tmp_path / name).touch()
    (tmp_path / "folder.xlsx").mkdir()
    targets = [
        tmp_path / name
        for name in ("folder.xlsx/../data.xlsx", "open.xlsx", "folder.xlsx", "data.xlsx/a", "new/ok")
    ]
    with pytest.raises(InputError) as caught:
        check_targets(targets, [tmp_path / "data.xlsx"])
    causes = [problem.cause for problem in caught.value.problems]
    for cause, words in zip(causes, ["inputs", "open in Excel", "is a folder", "is a file"], strict=True):
        assert words in cause
    assert not (tmp_path / "new").exists()

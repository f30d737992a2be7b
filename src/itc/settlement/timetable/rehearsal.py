"""A throwaway copy of a workspace, in which `itc run due --dry-run` takes the real steps."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from itc.lake.disk import scratch_folder
from itc.lake.store import inspection
from itc.settlement.timetable.inbox import FOLDER, INGESTED

_LEFT_OUT = {"prefect", "staging", ".lock", INGESTED}


@contextmanager
def rehearsal(workspace: Path) -> Iterator[Path]:
    """Give a copy of the workspace, which is deleted after the block.

    Links stand in for the files. No command writes into a file that exists, so the originals are safe.
    """
    with scratch_folder() as copy:
        with inspection(workspace / "data_lake"):
            for top in ("config", "data_lake", FOLDER):
                _link_tree(workspace / top, copy / top)
        yield copy


def _link_tree(source: Path, copy: Path) -> None:
    """Make the folders of `source` again as `copy`, with a link for each file."""
    for folder, subfolders, names in os.walk(source):
        # The walk enters only the folders that stay in this list.
        subfolders[:] = set(subfolders) - _LEFT_OUT
        target = copy / Path(folder).relative_to(source)
        target.mkdir()
        for name in set(names) - _LEFT_OUT:
            try:
                (target / name).symlink_to(Path(folder, name))
            except OSError:  # Windows lets few users make links
                shutil.copyfile(Path(folder, name), target / name)

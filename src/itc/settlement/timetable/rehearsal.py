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
    """Links stand in for the files. No command writes into a file that exists, so the originals are safe."""
    with scratch_folder() as copy:
        with inspection(workspace / "data_lake"):
            for top in ("config", "data_lake", FOLDER):
                for folder, inner, names in os.walk(workspace / top):
                    inner[:] = set(inner) - _LEFT_OUT
                    (target := copy / Path(folder).relative_to(workspace)).mkdir()
                    for name in set(names) - _LEFT_OUT:
                        try:
                            (target / name).symlink_to(Path(folder, name))
                        except OSError:  # Windows lets few users make links
                            shutil.copyfile(Path(folder, name), target / name)
        yield copy

"""interrupt.py FOLDER WORD...: runs `itc WORD...` on copies of FOLDER/start, killing copy N at its Nth write step.

It forks for each copy, so that the libraries are imported once.
"""

import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

import itc.core.pages.output
import itc.lake.ingest
import itc.reports.overall
import itc.reports.workbook
import itc.settlement.pipeline
from itc.cli import main
from itc.validation.suites import load_library


def die_at(step, workspace):
    """Make this process kill itself at the write step with this number.

    A step is to open for writing, rename or remove something in the workspace, or to sync a file.
    """
    steps = count(1)
    fsync = os.fsync

    def write_step():
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def hook(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if writes or event in ("os.rename", "os.remove", "shutil.rmtree"):
            path = str(arguments[0])
            # The Data Docs are one step: they are written in a draft folder, and count once it is renamed.
            is_draft_of_data_docs = ".draft/" in path and "/validations/" in path
            if path.startswith(str(workspace)) and not is_draft_of_data_docs:
                write_step()

    def counted_fsync(handle):
        if Path(f"/dev/fd/{handle}").is_file():
            write_step()
        fsync(handle)

    sys.addaudithook(hook)
    os.fsync = counted_fsync


if __name__ == "__main__":
    assert itc  # Its modules are imported only so that each fork finds them loaded.
    folder = Path(sys.argv[1])
    words = sys.argv[2:]
    load_library()
    for step in count(1):
        workspace = shutil.copytree(folder / "start", folder / str(step))
        child = os.fork()
        if child == 0:
            die_at(step, workspace)
            sys.argv = ["itc", "--workspace", str(workspace), *words]
            main()
        _, status = os.waitpid(child, 0)
        if not os.WIFSIGNALED(status):
            workspace.rename(folder / "finished")
            sys.exit(os.WEXITSTATUS(status))

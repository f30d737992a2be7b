"""Runs jobs in forked processes, one for each core at a time."""

import os
import pickle
import shutil
import signal
import tempfile
import traceback
from pathlib import Path
from typing import Any, NamedTuple


class Ended(NamedTuple):
    """How the job for one subject ended."""

    subject: Any
    result: Any
    ran_out_of_time: bool = False


def in_forks(job, subjects, scratch):
    """Calls `job(subject)` for each subject in a process of its own, and yields each as it ends.

    A process is forked as late as possible, so it knows what the caller has learnt from the earlier ones.
    """
    running = {}
    try:
        for subject in subjects:
            if len(running) == os.cpu_count():
                yield _wait_for_one(running)
            folder = Path(tempfile.mkdtemp(dir=scratch))
            process = os.fork()
            if process == 0:
                _do_and_exit(job, subject, folder)
            running[process] = (subject, folder)
        while running:
            yield _wait_for_one(running)
    finally:
        for process in running:
            os.kill(process, signal.SIGKILL)


def limit_processor_time(seconds):
    """Ends this process after so much more time on a processor. A busy machine does not bring that any closer."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def _do_and_exit(job, subject, folder):
    status = 1
    try:
        tempfile.tempdir = str(folder)
        with (folder / "output").open("w") as output:
            os.dup2(output.fileno(), 1)
            os.dup2(output.fileno(), 2)
        (folder / "result").write_bytes(pickle.dumps(job(subject)))
        status = 0
    except BaseException:
        os.write(2, traceback.format_exc().encode())
    finally:
        os._exit(status)


def _wait_for_one(running):
    process, status = os.wait()
    subject, folder = running.pop(process)
    code = os.waitstatus_to_exitcode(status)
    if code == 0:
        ended = Ended(subject, pickle.loads((folder / "result").read_bytes()))
    elif code == -signal.SIGPROF:
        ended = Ended(subject, None, ran_out_of_time=True)
    else:
        output = (folder / "output").read_text(errors="replace")
        raise SystemExit(f"{output}\nThe tests could not be run (status {code}) for {subject.name}")
    shutil.rmtree(folder, ignore_errors=True)
    return ended

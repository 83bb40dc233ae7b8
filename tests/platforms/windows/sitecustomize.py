"""Takes from every Python process on this path what Windows lacks, and gives it 64 cores."""

import concurrent.futures.process
import multiprocessing.connection
import os
import select
import selectors
import signal
import subprocess

LACKING = "fork forkpty getpgid getsid killpg readv sched_getaffinity setpgid setpgrp setsid"


def refuse(*arguments, **keywords):
    raise OSError("Windows cannot do this for pipes, or for more than 61 processes")


def popen_without_sessions(self, *arguments, _start=subprocess.Popen.__init__, **options):
    assert not {"preexec_fn", "pass_fds", "process_group"} & options.keys()
    _start(self, *arguments, **options | {"start_new_session": False})


for name in LACKING.split():
    vars(os).pop(name, None)
del signal.SIGHUP
select.select = selectors.DefaultSelector = refuse
subprocess.Popen.__init__ = popen_without_sessions
concurrent.futures.process.ProcessPoolExecutor.__init__ = refuse
multiprocessing.connection.wait = refuse
os.cpu_count = lambda: 64

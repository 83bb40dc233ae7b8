"""Workers can be started from several threads at once."""

import os
import subprocess
import sys
import threading
import time

import pytest

from samplecheck.processes import Child


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_while_another_thread_starts_a_program(monkeypatch):
    """It would inherit the pipe whose closing tells Popen that the program has started."""
    is_starting, events, children, popen = threading.Event(), [], [], subprocess.Popen

    def slow_popen(*arguments, **options):
        if not is_starting.is_set():
            is_starting.set()
            time.sleep(0.3)
            events.append("started")
        return popen(*arguments, **options)

    monkeypatch.setattr(subprocess, "Popen", slow_popen)
    thread = threading.Thread(target=lambda: children.append(Child.spawn([sys.executable, "-V"])))
    thread.start()
    is_starting.wait()
    children.append(Child.fork(lambda: None))
    events.append("forked")
    thread.join()
    for child in children:
        child.kill()
    assert events == ["started", "forked"]

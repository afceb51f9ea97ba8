"""Threads, signals, processes and documentation."""

import inspect
import multiprocessing
import pathlib
import re
import runpy
import signal
import sys
import threading
import time

import affectance as af
import pytest

TASKS = pathlib.Path("/proc/self/task")


@pytest.mark.parametrize(
    "endless",
    [
        lambda network: af.simulate(network, 2e9, rate=1, sources=[0], effort=0),
        lambda network: af.simulate(network, 1e17, rate=0.1, engine="round", effort=0),
        lambda network: af.schedule(network, pipeline=True, effort=1e5),
        lambda network: af.prove(network, pipeline=True, budget=1e4, effort=0),
        lambda network: af.frame(network, effort=1e5),
        lambda network: af.replay(
            network, af.schedule(network, effort=0), packets=1e9, fading_db=3
        ),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_another_thread_runs_during_long_work_and_ctrl_c_ends_it(endless):
    network = af.Network.generate("disk", 300, model="sinr")
    # The timer can fire only while the GIL is free.
    timer = threading.Timer(1, signal.raise_signal, [signal.SIGINT])
    before = set(TASKS.iterdir())
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        endless(network)
    # The work would take hours. This limit only keeps a failure from hanging.
    for _ in range(600):
        if set(TASKS.iterdir()) <= before:
            return
        time.sleep(0.1)
    pytest.fail("the work goes on")


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_process_can_work_after_its_parent_has():
    network = af.Network.generate("grid", 16)
    here = af.simulate(network, 1000)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(af.simulate, (network, 1000)).get(timeout=120) == here


def test_the_readmes_blocks_run(tmp_path):
    readme = (pathlib.Path(__file__).parents[1] / "README.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    assert len(blocks) > 1 and all("assert" in block for block in blocks)
    for block in blocks:
        (tmp_path / "block.py").write_text(block)
        runpy.run_path(str(tmp_path / "block.py"))


def test_everything_public_has_a_docstring():
    for name in set(af.__all__) - {"Node"}:
        item = getattr(af, name)
        members = [getattr(item, member) for member in vars(item) if not member.startswith("_")]
        methods = [one for one in members if inspect.isroutine(one) or isinstance(one, property)]
        assert all(documented.__doc__ for documented in [item, *methods]), name

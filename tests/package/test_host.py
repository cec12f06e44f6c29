"""The host's limits: its CPU quota, and its exit."""

import subprocess
import sys

import pytest

from withprofits import _core

V1 = "cpu,cpuacct/"


@pytest.mark.parametrize(
    ("groups", "files", "cpus"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "5000 100000"}, 1),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "300000 100000"}, 3),
        ("0::/of/the/host", {"cpu.max": "400000 100000"}, 4),
        (
            "5:memory:/x\n4:cpu,cpuacct:/x",
            {V1 + "x/cpu.cfs_quota_us": "600000", V1 + "x/cpu.cfs_period_us": "100000"},
            6,
        ),
        ("4:cpu,cpuacct:/", {V1 + "cpu.cfs_quota_us": "-1", V1 + "cpu.cfs_period_us": "1"}, None),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("", {}, None),
    ],
)
def test_a_containers_cpu_quota(tmp_path, groups, files, cpus):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert _core.cpu_quota(str(tmp_path)) == (cpus or 2**31 - 1)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", ["wp.value(book, basis", "wp.project(book, basis, scenarios"])
def test_an_exit_while_a_daemon_thread_is_in_a_kernel(call, threads):
    script = f"""
import threading, time, withprofits as wp
book, basis = wp.sample_portfolio(50_000), wp.Basis(wp.load_table("HM"), 0.03)
scenarios, begun = wp.Scenarios.generate(64, 105, 0.03), threading.Event()
def work():
    while True:
        {call}, threads={threads}).totals()
        begun.set()
threading.Thread(target=work, daemon=True).start()
begun.wait()
time.sleep(0.1)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")

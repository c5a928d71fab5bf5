"""Solves inside other programs: threads, spawned processes, logging and a notebook."""

import re

import pytest

from tests.processes import ENVIRONMENT, PATIENCE, python
from tests.support import CASES, ROOT

FLEET = CASES / "fleet-limit.txt"

BUSY_HOST = """
import logging, multiprocessing, os, signal, sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import clrp

def solve(instance, model, threads):
    logging.info("solving")
    return clrp.solve(instance, model=model, threads=threads, time_limit=300)

if __name__ == "__main__":
    logging.basicConfig(stream=sys.stderr, level=logging.INFO)
    instance, out = clrp.read(sys.argv[1]), sys.stdout
    for module, names in [(os, ["fork", "sched_getaffinity"]), (signal, ["alarm", "setitimer"])]:
        for name in names:  # as on Windows
            vars(module).pop(name, None)
    spawning = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with spawning, ThreadPoolExecutor(4) as threads:
        futures = [spawning.submit(solve, instance, "three-index", 2)]
        # Nothing is loaded yet, so the threads also race to import.
        for k, model in enumerate(["three-index", "auto"] * 2):
            futures.append(threads.submit(solve, instance, model, k + 1))
        results = [future.result() for future in futures]
    print({(r.status, r.cost, r.warnings) for r in results}, len(results), sys.stdout is out)
"""


def test_threads_and_a_spawned_process_solve_at_once_beside_logging(tmp_path):
    (script := tmp_path / "host.py").write_text(BUSY_HOST)
    with python(script, FLEET) as host:
        out, err = host.communicate(timeout=PATIENCE)
    assert out == "{('optimal', 147.0, ())} 5 True\n", err


def test_a_notebook_solves_shows_and_interrupts(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client import KernelManager

    def run(code, on_output=lambda: None):
        def note(message):
            if message["msg_type"] in ("stream", "execute_result", "error"):
                outputs.append(message["content"])
                on_output()

        outputs = []
        client.execute_interactive(code, timeout=PATIENCE, output_hook=note)
        return outputs

    kernel = KernelManager(connection_file=str(tmp_path / "kernel.json"))
    kernel.start_kernel(env=ENVIRONMENT | {"IPYTHONDIR": str(tmp_path)})
    client = kernel.client()
    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        (shown,) = run(f"import clrp; clrp.solve(clrp.read({str(FLEET)!r}), model='three-index')")
        assert "147" in shown["data"]["text/html"]
        run(
            "told = []\n"
            "def tell(now):\n"
            "    if now.cost and not told: told.append(1); print('planned', end='', flush=True)\n"
            "result = clrp.solve(clrp.generate(100, 5), time_limit=1e4, progress=tell)",
            on_output=kernel.interrupt_kernel,
        )
        (shown,) = run("result.status, result.interrupted")
        assert shown["data"]["text/plain"] == "('feasible', True)"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_no_module_needs_posix():
    posix = r"\b(import|from) (fcntl|resource|pwd|termios)\b|os\.(fork|killpg)|SIG(ALRM|KILL|HUP)"
    sources = (ROOT / "clrp").rglob("*.py")
    assert [path.name for path in sources if re.search(posix, path.read_text("utf-8"))] == []

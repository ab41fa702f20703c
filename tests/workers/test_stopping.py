import subprocess
import sys

SCRIPT = """
import signal, sys
from pfail.workers.stopping import signals_interrupt
try:
    with signals_interrupt():
        exec("signal.raise_signal(signal.SIGTERM); done = True")
except KeyboardInterrupt:
    sys.exit(75)
"""


def test_a_signal_that_lands_inside_exec_leaves_the_exit_status_alone(tmp_path):
    (tmp_path / "stopped.py").write_text(SCRIPT)
    assert subprocess.run([sys.executable, "-m", "stopped"], cwd=tmp_path).returncode == 75

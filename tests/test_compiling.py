import os
import subprocess
import sys

import pytest

KERNEL = """
from pfail.compiling import kernel
from callee import step

@kernel
def twice(x):
    return step(step(x))
"""
CALLEE = "from pfail.compiling import kernel\n@kernel\ndef step(x):\n    return x + {}\n"
USE = "from caller import twice; print(twice(0), len(twice.stats.cache_misses))"


def use(folder, processes=1, first="", **environment):
    """For each process, the kernel's result and whether the process had to compile it."""
    clean = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    options = {"cwd": folder, "env": clean | environment, "stdout": subprocess.PIPE, "text": True}
    started = [
        subprocess.Popen([sys.executable, "-Bc", first + USE], **options) for _ in range(processes)
    ]
    return sorted(process.communicate()[0].strip() for process in started)


def test_one_process_compiles_and_a_changed_callee_is_noticed(tmp_path):
    (tmp_path / "caller.py").write_text(KERNEL)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert use(tmp_path, processes=2) == ["2 0", "2 1"]
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert use(tmp_path) == ["10 1"]


def test_kernels_are_cached_where_neither_install_nor_home_can_be_written(tmp_path):
    (tmp_path / "caller.py").write_text(KERNEL)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    # Files in the way stop root too, which permissions would not.
    (blocked := tmp_path / "__pycache__").touch()
    places = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert [*use(tmp_path, **places), *use(tmp_path, **places)] == ["2 1", "2 0"]


@pytest.mark.parametrize(
    "change",
    [
        "del c.IndexDataCacheFile",
        "c.Cache.__init__ = lambda self, function, options: None",
        "old = c.Cache.__init__\n"
        "c.Cache.__init__ = lambda s, f: old(s, f) or delattr(s, '_cache_file')",
    ],
    ids=["gone", "other arguments", "other attribute"],
)
def test_a_numba_whose_private_cache_has_changed_only_costs_time(tmp_path, change):
    (tmp_path / "caller.py").write_text(KERNEL)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert use(tmp_path, first=f"import numba.core.caching as c\n{change}\n") == ["2 1"]
    assert not list(tmp_path.rglob("*.nbi"))

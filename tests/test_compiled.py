"""Kernels are kept on disk where that can be done, and work where it cannot.

A file stands where each unusable cache folder would be, since permissions do not stop root.
"""

import re
import shutil
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numba
import numpy as np
import pytest

import eegkit
from eegkit.detectors import rule


@pytest.mark.skipif(sys.platform == "win32", reason="Windows' cache folder cannot be moved")
@pytest.mark.parametrize("writable", ["install", "home", "nothing"])
def test_a_kernel_is_compiled_once_if_it_can_be_kept(writable, tmp_path, monkeypatch):
    install, home = tmp_path / "install", tmp_path / "home"
    install.mkdir()
    source = shutil.copy(rule.__file__, install)
    if writable != "install":
        (install / "__pycache__").touch()
    if writable != "home":
        home.touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def loaded_from_disk():
        spec = spec_from_file_location("installed_rule", source)
        module = module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        trigger = module.Trigger(module.Rule(1, 1), 1.0)
        assert trigger.push(np.arange(1, 5), np.array([0, 2, 3, 0]))[1].tolist() == [[1, 3, 2, 3]]
        return bool(module._advance.stats.cache_hits)

    assert not loaded_from_disk()
    kept = {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")}
    assert kept == {writable} - {"nothing"}
    assert not kept or loaded_from_disk()


def test_every_kernel_is_compiled_in_that_way():
    sources = Path(eegkit.__file__).parent.rglob("*.py")
    compiling = re.compile(r"\b(n?jit|(gu)?vectorize)\(|@(numba\.)?n?jit\b")
    assert [p.name for p in sources if compiling.search(p.read_text("utf-8"))] == ["_compiled.py"]

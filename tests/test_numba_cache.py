import sys
from importlib import import_module

import numba
import pytest

from spikefold.numba_cache import rebuild_when_damaged


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, suffix, kept):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.delitem(sys.modules, "doubling", raising=False)
    double = import_module("doubling").double
    rebuild_when_damaged()
    numba.njit(cache=True)(double)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert numba.njit(cache=True)(double)(2) == 4
    again = numba.njit(cache=True)(double)
    assert again(3) == 6 and again.stats.cache_hits


def test_damaged_machine_code_is_never_run(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "adding.py").write_text("def add(x):\n    return x + 0x12345678\n")
    add = import_module("adding").add
    rebuild_when_damaged()
    numba.njit(cache=True)(add)(1)
    [file] = tmp_path.rglob("*.nbc")
    # One changed byte of padding in the object file's header still unpickles, and cannot crash.
    data = bytearray(file.read_bytes())
    data[data.index(b"\x7fELF" if sys.platform == "linux" else b"__text") + 10] ^= 1
    file.write_bytes(data)
    rebuilt, again = (numba.njit(cache=True)(add) for _ in range(2))
    assert rebuilt(2) == 0x1234567A and not rebuilt.stats.cache_hits
    assert again(3) == 0x1234567B and again.stats.cache_hits

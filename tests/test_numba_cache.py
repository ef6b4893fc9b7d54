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

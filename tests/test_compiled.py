import subprocess
import sys

import pytest

KERNEL = """
from followback.compiled import compiled
from pack import constants
from pack.constants import TENS
from pack.helper import Pair

@compiled(fastmath={"reassoc", "nsz"})
def kernel(pair: Pair):
    return later(pair.first) + TENS + constants.HUNDREDS[0]

from pack.helper import later
"""
HELPER = """
from typing import NamedTuple
from numba.extending import register_jitable
from pack.constants import THOUSANDS

class Pair(NamedTuple):
    first: int
    second: int

@register_jitable
def later(number):
    return number + THOUSANDS
"""
CONSTANTS = "import numpy\nTENS = 10\nHUNDREDS = numpy.array([100])\nTHOUSANDS = 1000\nOTHER = 5\n"
CALL = """
from pack.kernel import Pair, kernel
print(kernel(Pair(first=1, second=2)), "loaded" if kernel.stats.cache_hits else "compiled")
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="It is about file modes.")


@pytest.fixture
def pack(tmp_path, monkeypatch):
    """A package with a kernel. Calling it gives its result, and where its code came from."""
    folder = tmp_path / "pack"
    folder.mkdir(0o700)
    for name, text in {"kernel": KERNEL, "helper": HELPER, "constants": CONSTANTS}.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    unload()


def unload():
    for name in [name for name in sys.modules if name.partition(".")[0] == "pack"]:
        del sys.modules[name]


@pytest.fixture
def call(capsys):
    def import_afresh_and_call():
        unload()
        exec(CALL, {})
        return capsys.readouterr().out.strip()

    return import_afresh_and_call


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_another_process_loads_the_kernel_after_an_unrelated_edit(pack, call):
    assert call() == "1111 compiled"
    edit(pack / "constants.py", "OTHER = 5", "OTHER = 6")
    (pack / "unrelated.py").write_text("NEW = 1")
    later = subprocess.check_output([sys.executable, "-c", CALL], cwd=pack.parent, text=True)
    assert later.strip() == "1111 loaded"


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [
        ("constants.py", "TENS = 10", "TENS = 20", 1121),
        ("constants.py", "[100]", "[200]", 1211),
        ("constants.py", "= 1000", "= 2000", 2111),
        ("helper.py", "number + THOUSANDS", "THOUSANDS - number", 1109),
        ("helper.py", "first: int\n    second", "second: int\n    first", 1111),
    ],
)
def test_a_change_in_another_file_is_compiled_in(pack, call, file, old, new, result):
    assert call() == "1111 compiled"
    edit(pack / file, old, new)
    assert call() == f"{result} compiled"
    assert len(list(pack.parent.rglob("*.nbi"))) == 1


def test_a_damaged_cache_is_replaced(pack, call):
    call()
    (index,) = pack.parent.rglob("*.nbi")
    index.write_bytes(b"torn")
    assert call() == "1111 compiled"
    assert call() == "1111 loaded"


@posix
def test_a_read_only_install_uses_the_home_or_no_cache(pack, call):
    # Files stand in the folders' way, since modes do not stop root.
    (pack / "__pycache__").touch()
    home = pack.with_name("home")
    home.touch()
    assert [call(), call()] == ["1111 compiled", "1111 compiled"]
    home.unlink()
    assert [call(), call()] == ["1111 compiled", "1111 loaded"]
    assert len(list(home.rglob("*.nbi"))) == 1


@posix
@pytest.mark.parametrize("opened", ["the folder", "its parent"])
def test_a_cache_that_others_can_write_is_not_loaded(pack, call, opened):
    call()
    (index,) = pack.rglob("*.nbi")
    (index.parent if opened == "the folder" else index.parent.parent).chmod(0o777)
    assert call() == "1111 compiled"

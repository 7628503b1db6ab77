"""The decorator for numba kernels, with a cache that is never stale and never required.

numba's own cache watches one file, so a constant or a helper from another file goes stale in it,
and it refuses to import a kernel when no folder can be written. Here a kernel is filed under a
digest of all that is compiled into it.
"""

import hashlib
import inspect
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np
import platformdirs
from numba import njit
from numba.core import caching
from numba.core.runtime.nrt import rtsys

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """`njit` with these options, cached and without the interpreter's lock.

    Annotate named-tuple arguments with their class: that is how a change of fields is noticed.
    """

    def decorate(function: Any) -> Any:
        kernel: Any = njit(nogil=True, **options)(function)
        kernel._cache = _KernelCache(function, options)
        return kernel

    return decorate


class _KernelCache(caching.NullCache):
    """Opened at the first call, when the kernel's helpers exist. Any failure is only a miss."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    @cached_property
    def _files(self) -> Any:
        folder = _cache_folder(self._function)
        if folder is None:
            return caching.NullCache()
        package = self._function.__module__.partition(".")[0]
        parts = _ingredients([self._function, self._options, np.__version__], package, set())
        digest = hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]
        for path in folder.iterdir():
            if digest not in path.name:
                path.unlink(missing_ok=True)
        locator = _Locator(folder, digest)
        files = type("Impl", (caching.CompileResultCacheImpl,), {"_locator_classes": [locator]})
        return type("Cache", (caching.FunctionCache,), {"_impl_class": files})(self._function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # The public method first imports all of numba's compiler, which takes 0.3 s.
            rtsys.initialize(target_context)
            return self._files._load_overload(sig, target_context)
        except Exception:
            # A damaged index would also stop the new kernel from being saved.
            with suppress(Exception):
                self._files.flush()
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with suppress(Exception):
            self._files.save_overload(sig, cres)


class _Locator:
    """Tells numba where a kernel's files go. The digest is in their names, so that an index of
    another release, which may name classes that are gone, is never unpickled."""

    def __init__(self, folder: Path, digest: str) -> None:
        self.from_function = lambda function, file: self
        self.ensure_cache_path = lambda: None
        self.get_cache_path = lambda: str(folder)
        self.get_source_stamp = self.get_disambiguator = lambda: digest


def _ingredients(value: Any, package: str, seen: set[Any]) -> Iterator[object]:
    """All that numba freezes into a kernel: its code, and the package's globals that it reaches."""
    value = getattr(value, "py_func", value)
    inner: Any = ()
    if isinstance(value, FunctionType | type):
        yield value.__qualname__
        if value in seen or value.__module__.partition(".")[0] != package:
            return
        seen.add(value)
        inner = [inspect.get_annotations(value, eval_str=True)]
        if isinstance(value, FunctionType):
            # The file holds the options of a helper's decorator.
            with suppress(OSError):
                yield Path(value.__code__.co_filename).read_bytes()
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            named = _named(value.__globals__, _names(value.__code__), package)
            inner += [value.__code__, value.__defaults__, cells, named]
        else:
            inner.append(getattr(value, "_member_map_", None))
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        inner = value.co_consts
    elif isinstance(value, dict):
        inner = value.items()
    elif isinstance(value, set | frozenset):
        inner = sorted(value, key=repr)
    elif isinstance(value, tuple | list):
        yield getattr(value, "_fields", len(value))
        inner = value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)
    for each in inner:
        yield from _ingredients(each, package, seen)


def _names(code: CodeType) -> set[str]:
    nested = [_names(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*nested)


def _named(namespace: dict[str, Any], names: set[str], package: str) -> dict[str, Any]:
    """The values of `names`. A module of the package is searched too, for `module.CONSTANT`."""
    found = {name: namespace[name] for name in sorted(names) if name in namespace}
    for name, value in found.items():
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            found[name] = _named(vars(value), names - {name}, package)
    return found


def _cache_folder(function: FunctionType) -> Path | None:
    """The first place that we can write and others cannot, since loading a kernel runs it."""
    name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
    places: list[Callable[[], str | Path]] = [
        lambda: os.environ["NUMBA_CACHE_DIR"],
        lambda: Path(function.__code__.co_filename).with_name("__pycache__"),
        lambda: platformdirs.user_cache_path("followback", appauthor=False),
    ]
    if sys.platform == "win32":
        # Modes say nothing there, and only the user's profile is known to be private.
        del places[1]
    for place in places:
        with suppress(KeyError, OSError, RuntimeError):
            root = Path(place())
            if root.is_absolute():
                root.mkdir(0o700, parents=True, exist_ok=True)
                folder = root.resolve() / name
                folder.mkdir(0o700, exist_ok=True)
                if os.access(folder, os.W_OK) and _is_private(folder):
                    return folder
    return None


def _is_private(folder: Path) -> bool:
    """Whether nobody else can write in `folder`, or put another in its place."""
    if sys.platform == "win32":
        return True
    for path in [folder, *folder.parents]:
        status = path.lstat()
        # A group with the owner's own number is the one-member group that Linux gives each user.
        others = stat.S_IWOTH if status.st_gid == status.st_uid else stat.S_IWOTH | stat.S_IWGRP
        sticky = path != folder and status.st_mode & stat.S_ISVTX
        if status.st_uid not in (0, os.getuid()) or (status.st_mode & others and not sticky):
            return False
    return True

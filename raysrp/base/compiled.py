"""The decorators for numba kernels: cached on disk, and free of the GIL so that threads scale."""

import gc
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event, types
from numba.core.typing.templates import infer_global

INTERPRETED: bool = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_SHARED = ("base/vec3.py", "physics/surface_law.py")
_helpers: list[Any] = []  # numba holds them only weakly


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """May make arrays. Counting their references slows compiling, and every call of a helper."""
    return _compile(function)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """An allocating kernel that may add in any order, so that its sums use SIMD."""
    return _compile(function, fastmath={"reassoc", "contract"})


def kernel(function: Callable[..., Any]) -> Any:
    """Works on the arrays that it is given, and returns numbers only."""
    return _compile(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Any:
    """For kernels in the same folder to call, or for all if it is in a file of _SHARED.

    LLVM inlines it far sooner than numba would. Python still calls the plain function. numba's own
    `register_jitable` would compile it again for each kind of caller.
    """
    if not INTERPRETED:
        options: Any = {
            "forceinline": True,
            "no_cpython_wrapper": True,
            "no_cfunc_wrapper": True,
            "_nrt": False,
        }
        dispatcher = numba.njit(error_model="numpy", **options)(function)
        template = dispatcher.get_call_template
        # Nor should a constant argument get a version of its own.
        dispatcher.get_call_template = lambda given, named: template(
            tuple(map(types.unliteral, given)), named
        )
        _helpers.append(dispatcher)
        infer_global(function, numba.typeof(dispatcher))
    return function


@cache
def _folder_digest(folder: Path) -> str:
    paths = [*sorted(folder.glob("*.py")), *(Path(__file__).parents[1] / name for name in _SHARED)]
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in paths)):08x}"


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    if INTERPRETED:
        return function
    dispatcher = _cached(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    dispatcher.compile = _collector_paused()(dispatcher.compile)
    return dispatcher


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Looking for garbage among the compiler's objects would take a fifth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    # numba's cache watches only a kernel's own file. Under this name it goes stale with its helpers too.
    function.__qualname__ += f"_{_folder_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba can write neither beside the source nor under the home directory
        folder = _private_temporary_folder()
    if folder is None:
        return numba.njit(**options)(function)
    settings: Any = numba.config
    configured, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        settings.CACHE_DIR = configured


def _private_temporary_folder() -> Path | None:
    """Cached code gets executed, so only a folder that nobody else can write to will do."""
    try:
        folder = Path(tempfile.gettempdir()) / f"raysrp-cache-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return None
    private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return folder if private and os.access(folder, os.W_OK) else None


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say once why a first run pauses."""

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                print("Compiling code on its first use; it is kept for later runs.", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            """numba requires it; there is nothing to add."""

    with event.install_listener("numba:compile", Announcer()):
        yield

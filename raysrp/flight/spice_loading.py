"""Load a meta-kernel for a while, and leave SPICE as the caller had it.

This goes round `furnsh`, since `unload` empties the kernel pool and reads the caller's files again.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, dropwhile
from pathlib import Path
from types import ModuleType
from typing import Any

from raysrp.base import limits
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike, as_path, read_bytes

_POOL_VARIABLES = 26_003  # all that the pool can hold
_META_VARIABLES = ("KERNELS_TO_LOAD", "PATH_SYMBOLS", "PATH_VALUES")
_LOADERS = {"SPK": ("spklef", "spkuef"), "CK": ("cklpf", "ckupf"), "PCK": ("pcklof", "pckuof")}


@contextmanager
def loaded(spice: ModuleType, meta_kernel: PathLike) -> Iterator[None]:
    """Its kernels take precedence over the caller's, which still serve."""
    read_bytes(meta_kernel, limits.DESCRIPTION_BYTES)
    path = as_path(meta_kernel).resolve()
    shared: dict[int, Path] = {}
    try:
        with spice.found_check(), ExitStack() as undo:
            undo.callback(_restore_pool, spice, _pool(spice))
            undo.callback(_restore_order, spice, shared)
            for name in _META_VARIABLES:
                spice.dvpool(name)
            _load(spice, path, undo, shared)
            for kernel in _listed(spice, path):
                _load(spice, kernel, undo, shared)
            yield
    except spice.utils.exceptions.SpiceyError as error:
        raise RaysrpError(f"{meta_kernel}: {reason(error)}") from None


def reason(error: Any) -> str:
    words = f"{getattr(error, 'short', '')} {getattr(error, 'long', '')}"
    return " ".join(words.split())[:400] or str(error)


def _listed(spice: ModuleType, meta_kernel: Path) -> list[Path]:
    """Paths count from here, as in SPICE itself, or failing that from the meta-kernel's folder."""
    names, symbols, values = (_strings(spice, name) for name in _META_VARIABLES)
    if len(symbols) != len(values):
        raise RaysrpError(f"{meta_kernel} has {len(symbols)} PATH_SYMBOLS for {len(values)} PATH_VALUES.")
    if folders := {f"${symbol}": value for symbol, value in zip(symbols, values, strict=True)}:
        longest_first = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
        names = [re.sub(longest_first, lambda symbol: folders[symbol[0]], name) for name in names]
    missing = []
    for folder in (Path.cwd(), meta_kernel.parent):
        missing.append([name for name in names if not (folder / name).is_file()])
        if not missing[-1]:
            return [(folder / name).resolve() for name in names]
    raise RaysrpError(f"{meta_kernel} lists the kernel {min(missing, key=len)[0]}, which is not there.")


def _strings(spice: ModuleType, name: str) -> list[str]:
    """With those that end in + joined to the next."""
    found = []
    with suppress(spice.utils.exceptions.NotFoundError):
        for index in count():
            found.append(spice.stpool(name, index, "+")[0].strip())
    return found


def _load(spice: ModuleType, path: Path, undo: ExitStack, shared: dict[int, Path]) -> None:
    """`shared` gains the file, by its handle, if it was loaded already."""
    architecture, kind = spice.getfat(str(path))
    if architecture == "DAF" and kind in _LOADERS:
        load, unload = (getattr(spice, name) for name in _LOADERS[kind])
        spice.dafcls(probe := spice.dafopr(str(path)))  # a file keeps its handle only while it is open
        if (handle := load(str(path))) == probe:
            shared[handle] = path
        else:
            undo.callback(unload, handle)
    elif architecture in ("DAF", "XFR", "DEC"):
        raise RaysrpError(f"SPICE cannot load {path}. If it is a transfer file, convert it with tobin.")
    elif architecture != "DAS":  # shapes and events are of no use here
        spice.ldpool(str(path))


def _restore_order(spice: ModuleType, shared: dict[int, Path]) -> None:
    """Loading one of the caller's files again has put it above those that the caller loaded later."""
    for kind, names in _LOADERS.items():
        load, unload = (getattr(spice, name) for name in names)
        files = [spice.kdata(index, kind) for index in range(spice.ktotal(kind))]
        handles = {handle for *_, handle in files}
        for name, _, _, handle in dropwhile(lambda file: file[3] not in shared, files):
            try:
                if (again := load(str(shared.get(handle, name)))) not in handles:
                    unload(again)  # a namesake in another working folder
            except spice.utils.exceptions.SpiceyError:
                again = None
            if again != handle:
                warn(f"{name} is not found from here, so an earlier kernel now outranks it. Load it again.")


def _pool(spice: ModuleType) -> dict[str, list[Any]]:
    found = {}
    with suppress(spice.utils.exceptions.NotFoundError):  # it is empty
        for name in spice.gnpool("*", 0, _POOL_VARIABLES, 33):
            size, kind = spice.dtpool(name)
            found[name] = list((spice.gcpool if kind == "C" else spice.gdpool)(name, 0, size))
    return found


def _restore_pool(spice: ModuleType, before: dict[str, list[Any]]) -> None:
    now = _pool(spice)
    for name in now.keys() - before.keys():
        spice.dvpool(name)
    for name, values in before.items():
        if values == now.get(name):
            continue
        if isinstance(values[0], str):
            spice.pcpool(name, [value or " " for value in values])
        else:
            spice.pdpool(name, values)

"""What all raysrp HDF5 files share: the header, checked datasets and safe opening."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike, read_bytes, write_atomically
from raysrp.base.version import __version__

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def create(path: PathLike, kind: str, version: int) -> Iterator[h5py.File]:
    """The file is made in memory, since HDF5 does not recover from a disk that fills under it."""
    memory = io.BytesIO()
    # The 1.8 layout has checksums on its metadata, and every HDF5 library since 2008 reads it.
    with h5py.File(memory, "w", libver=("v108", "v108")) as file:
        file.attrs.update(format=kind, format_version=version, generator=f"raysrp {__version__}")
        yield file
    write_atomically(path, memory.getvalue())


@contextmanager
def opened(path: PathLike, kind: str, version: int) -> Iterator[h5py.File]:
    content = read_bytes(path, limits.MODEL_FILE_BYTES)
    if not content.startswith(_SIGNATURE[: len(content)]):
        raise RaysrpError(f"{path} is not an HDF5 file, so it is no {kind}. Name a file that raysrp saved.")
    with located(path):
        try:
            with h5py.File(io.BytesIO(content), "r") as file:
                if str(file.attrs.get("format")) != kind:
                    raise RaysrpError(f"this HDF5 file is not a {kind}. Name one that raysrp saved as such.")
                if not 1 <= (found := file.attrs["format_version"]) <= version:
                    raise RaysrpError(
                        f"it has format version {found}, and raysrp {__version__} reads up to version "
                        f"{version}. Upgrade to a newer raysrp."
                    )
                yield file
        except (
            OSError,
            KeyError,
            ValueError,
            TypeError,
            RuntimeError,
            AttributeError,
            OverflowError,
        ) as error:
            raise RaysrpError(
                f"the file is truncated or damaged ({error}). Copy or build it again."
            ) from None


def put(group: h5py.Group, name: str, array: Array, is_sparse: bool = False, **attributes: str) -> None:
    # A level of gzip: the quickest for the long arrays, which are mostly zeros.
    level = 1 if is_sparse else 4 if array.dtype.kind in "iu" and array.size else None
    dataset = group.create_dataset(
        name, data=array, fletcher32=array.size > 0, compression=level, shuffle=is_sparse
    )
    dataset.attrs.update(attributes)


def put_json(group: h5py.Group, name: str, content: Any) -> None:
    """As bytes, since HDF5 keeps no checksum of a string."""
    put(group, name, np.frombuffer(json.dumps(content, default=_plain).encode(), np.uint8))


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    return (
        np.ma.masked_invalid(value).tolist() if isinstance(value, np.ndarray | np.generic) else float(value)
    )


def get_json(group: h5py.Group, name: str) -> Any:
    return json.loads(get(group, name, (None,)).tobytes())


def get(group: h5py.Group, name: str, shape: tuple[int | None, ...]) -> Array:
    """A dataset of finite numbers with `shape`, in which None stands for any length."""
    dataset = group[name]
    fits = len(dataset.shape) == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, dataset.shape, strict=False)
    )
    if not fits or dataset.nbytes > limits.MODEL_FILE_BYTES:
        raise ValueError(f"{dataset.name} has the wrong shape, {dataset.shape}")
    array = dataset[()]
    if not np.isfinite(array).all():
        raise ValueError(f"{dataset.name} holds NaN or infinity")
    return array.astype(float) if array.dtype.kind == "f" else array


def plain_attributes(group: h5py.Group) -> dict[str, Any]:
    return {key: value.tolist() if hasattr(value, "tolist") else value for key, value in group.attrs.items()}

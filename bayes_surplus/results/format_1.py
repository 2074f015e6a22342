"""Saved fits of format 1, which release 0.1.0 wrote. They have no checksum, so damage is sought by its traces."""

import re
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

_HEAP = re.compile(b"GCOL\x01\0\0\0")
_HEADER_BYTES = 16
# What a block of zeros leaves of a number that it covers wholly, or from the middle on.
_WIPED = 1e-300
_NEVER_ZERO = {
    "posterior": r"r|K|[BF]msy|MSY|shape|psi|B_\w+|\w+_sd|catchability|[Ll]inf|k|M|M_k|m_k|SL\d+|l\d+|SPR",
    "viable": r"r|K",
    "sample_stats": r"energy|lp|step_size|n_steps",
    "log_likelihood": r".*",
    "log_prior": r"r|K|shape|psi|process_sd|extra_index_sd.*|catch_error",
    "surface": r"Rn",
    "isopleths": r"biomass",
    "per_recruit": r"biomass",
}


def migrate(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record as format 2 has it. With no resolved model, the fit is read with the defaults of 0.1.0."""
    return {**record, "model": None, "aliases": {}}


def check_heaps(content: bytes) -> None:
    """Walk each of HDF5's global heaps, which hold the text and, unlike its other structures, no checksum.

    The layout is that of the HDF5 File Format Specification, level 1E: after a header, each object has an
    index and a size. Index 0 is the free space, which must reach the heap's end.
    """
    for heap in _HEAP.finditer(content):
        at, end = (
            heap.start() + _HEADER_BYTES,
            heap.start() + struct.unpack_from("<Q", content, heap.end())[0],
        )
        while at + _HEADER_BYTES <= end:
            index, size = struct.unpack_from("<H6xQ", content, at)
            if index == 0 and at + size != end:
                raise ValueError("A heap is damaged.")
            at += size if index == 0 else _HEADER_BYTES + -(-size // 8) * 8


def check_values(record: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> None:
    """Refuse zeros where a fit has none, and row labels that repeat."""
    catch = groups["input_data"].get("catch")
    for name, group in groups.items():
        pattern = _NEVER_ZERO.get(name, "")
        arrays = [values for key, values in group.data_vars.items() if re.fullmatch(pattern, str(key))]
        if name == "posterior" and catch is not None:
            arrays += [group[key].where(catch > 0) for key in ("F_Fmsy", "catch") if key in group]
        if any((np.abs(values.values) < _WIPED).any() for values in arrays):
            raise ValueError(f"{name} has been wiped in part.")
        if not all(
            index.is_unique for key, index in group.indexes.items() if key in ("chain", "draw", "year")
        ):
            raise ValueError(f"The labels of {name} have been wiped in part.")

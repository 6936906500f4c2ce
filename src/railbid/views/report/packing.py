"""Tables of numbers, packed small for the page. `unpack` in assets/common.js reads them."""

import zlib
from base64 import b64encode
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def packed(tables: Mapping[str, Mapping[str, ArrayLike]], rising: Collection[str] = ()) -> dict[str, Any]:
    """The columns as base64 of zlib. Those that are named in `rising`, as "table.column", are stored as differences.

    Each column has its values' first bytes, then their second bytes and so on, since like bytes compress well.
    """
    columns, planes = [], []
    for table, named in tables.items():
        for column, given in named.items():
            values, summed = np.ravel(given), f"{table}.{column}" in rising
            if values.dtype.kind != "f":
                values = np.diff(values.astype(np.int64), prepend=0) if summed else values.astype(np.int64)
                values = values.astype(np.min_scalar_type(-int(np.abs(values).max(initial=0)) - 1))
            columns.append((table, column, values.dtype.name, len(values), summed))
            little = values.astype(values.dtype.newbyteorder("<"))
            planes.append(little.view(np.uint8).reshape(-1, values.itemsize).T.tobytes())
    return {"columns": columns, "bytes": b64encode(zlib.compress(b"".join(planes), 1)).decode()}

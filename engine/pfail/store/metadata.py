"""The zarr group's metadata and coordinates, which follow from the manifest alone."""

import re
import warnings
from typing import Any

import numpy as np

from pfail.arrays import Label
from pfail.store import files
from pfail.store.blocks import GROUP, Store

_MEANINGS = {
    "margin": "least capacity minus demand; failure is margin < 0",
    "utilisation": "greatest demand over capacity",
    "governing": "index into component of the section that governs; -1 if errored",
    "errored": "the analysis gave no result, or has not been made yet",
}
# xarray would try to decode these as times, and might then refuse to open the group.
_TIME_UNIT = re.compile(r"since|^(days|hours|minutes|(milli|micro|nano)?seconds)$")


def write_metadata(store: Store) -> None:
    """Create, resize or repair the group. No chunk of samples is touched.

    zarr builds it in memory, and each file is then replaced whole, the consolidated root last.
    """
    if not store.arrays:
        return
    import zarr

    content: dict[str, Any] = {}
    memory = zarr.storage.MemoryStore(content)
    group = zarr.create_group(memory, attributes={"study": store.manifest.about["name"]})
    with warnings.catch_warnings(action="ignore"):
        _add_samples(group, store)
        for dimension, labels in _coordinates(store).items():
            text = isinstance(labels[0], str)
            coordinate = group.create_array(
                dimension,
                shape=len(labels),
                dtype=str if text else "f8",
                fill_value="" if text else np.nan,
                dimension_names=[dimension],
                compressors=[zarr.codecs.Crc32cCodec()],
            )
            coordinate[:] = np.array(labels, object if text else float)
        zarr.consolidate_metadata(memory)
    for key in sorted(content, key=lambda key: key == "zarr.json"):
        files.write(store.folder / GROUP / key, content[key].to_bytes())


def _add_samples(group: Any, store: Store) -> None:
    from zarr.codecs import Crc32cCodec, TransposeCodec

    manifest = store.manifest
    attributes = {name: {"long_name": meaning} for name, meaning in _MEANINGS.items()}
    for name in store.kept:
        unit = manifest.about["units"].get(name)
        units = {"units": unit} if unit and not _TIME_UNIT.search(unit) else {}
        attributes[manifest.names.arrays[name]] = {"long_name": name, **units}
    for name, array in store.declared.items():
        across = (array.width,) if array.dimension else ()
        group.create_array(
            name,
            shape=(manifest.target, *across),
            chunks=(manifest.block_size, *across),
            dtype=array.dtype,
            fill_value=array.fill,
            filters=[TransposeCodec(order=(1, 0))] if across else None,
            compressors=[Crc32cCodec()],
            chunk_key_encoding={"name": "default", "separator": "."},
            dimension_names=["sample", array.dimension][: 1 + len(across)],
            attributes=attributes[name],
        )


def _coordinates(store: Store) -> dict[str, tuple[Label, ...]]:
    layout, dimensions = store.manifest.layout, store.manifest.names.dimensions
    labelled = {dimensions[n]: shape.axis.labels for n, shape in store.kept.items() if shape.axis}
    return {"limit_state": layout.limit_states, "component": tuple(layout.components), **labelled}

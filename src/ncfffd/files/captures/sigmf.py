"""SigMF recordings, collections and archives."""

import hashlib
import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ncfffd.exceptions import InputError
from ncfffd.files.captures.archives import LARGEST_TEXT, Folder, Store, TarStore, ZipStore
from ncfffd.files.captures.sigmf_metadata import parse_collection, parse_metadata
from ncfffd.files.captures.source import Block, Request, Source, read_through, wrong_channel_count
from ncfffd.files.text import listing

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.bz2", ".zip", ".tar", ".tar.gz", ".tar.xz")


@contextmanager
def _about(name: object) -> Iterator[None]:
    """Put a file's name before the errors that lack it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(name).partition(": ")[0]):
            raise
        raise InputError(f"{name}: {error}") from None


def _text(store: Store, name: str) -> bytes:
    if store.size(name) > LARGEST_TEXT:
        raise InputError("the metadata may be 64 MB at most")
    with store.open(name) as file:
        return file.read(store.size(name))


def _recording(
    label: str, store: Store, meta: str, request: Request, dataset: str | None = None
) -> Source:
    """The recording whose metadata is the member `meta`. `label` names it in messages."""
    with _about(label):
        about = parse_metadata(_text(store, meta))
        usual = _stem(meta) + DATA
        name = posixpath.join(posixpath.dirname(meta), dataset or about.dataset or usual)
        size = store.size(name)
        runs, beyond = about.runs(size)

    def blocks() -> Iterator[Block]:
        with store.open(name) as file:
            for rows, offset in runs:
                yield from about.kind.blocks(file, about.channels, rows, offset)

    def verify() -> None:
        digest = hashlib.sha512()
        with store.open(name) as file:
            for piece in read_through(file, size, request.progress):
                digest.update(piece if about.sha512 else b"")
        if about.sha512 not in (None, digest.hexdigest()):
            raise InputError(
                f"{label}: the data, which ends at byte offset {size}, does not match "
                "core:sha512: it is cut off or altered"
            )

    doubts = [
        f"{text} between the capture segments, which are read as one signal"
        for text in about.breaks
    ]
    if beyond:
        doubts.append("a capture segment starts past the end of the data, which may be cut off")
    return Source(
        blocks,
        runs[-1][0].stop,
        full_scale=about.kind.full_scale,
        verify=verify if about.sha512 or isinstance(store, ZipStore) else None,
        paths=(store.path / meta, store.path / name) if isinstance(store, Folder) else (),
        metadata=about.ours,
        stored=str(about.kind),
        warnings=tuple(doubts),
        sample_rate=about.sample_rate,
    )


def _stem(meta: str) -> str:
    return posixpath.basename(meta)[: -len(META)]


def _collected(store: Store, collection: str) -> list[str]:
    """The metadata files that a collection lists, each checked against its hash."""
    metas: dict[str, None] = {}
    for name, digest in parse_collection(_text(store, collection)):
        name = posixpath.normpath(name.replace("\\", "/")).removesuffix(META) + META
        base = posixpath.basename(name)
        # A recording lies where it is listed, beside the collection, or in a folder of its name.
        places = [base, f"{_stem(base)}/{base}"]
        places = places if name.startswith(("/", "..")) else [name, *places]
        places = [posixpath.join(posixpath.dirname(collection), place) for place in places]
        meta = next(filter(store.has, places), places[0])
        if meta in metas:
            raise InputError(f"it lists {base} twice; each antenna needs its own recording")
        if digest not in (None, hashlib.sha512(_text(store, meta)).hexdigest()):
            raise InputError(f"{base} does not match its hash in the collection: it was altered")
        metas[meta] = None
    return list(metas)


def _check_early(path: Path, request: Request, held: dict[str, bytes]) -> None:
    """Refuse a lone recording by its metadata, before its data is decompressed."""
    if len(held) == 1 and (name := next(iter(held))).lower().endswith(META):
        about = parse_metadata(held[name])
        fits = (None, about.channels) + (about.channels / 2,) * (not about.kind.is_complex)
        if request.channels not in fits and request.layout != "total" and not request.variable:
            raise InputError(
                f"{path}: {wrong_channel_count(request.channels or 0, about.channels)}"
            )


def _archived(path: Path, request: Request) -> tuple[Store, list[str]]:
    store: ZipStore | TarStore
    if path.suffix.lower() == ".zip":
        store = ZipStore(path)
    else:
        preview = partial(_check_early, path, request)
        store = TarStore(path, (META, COLLECTION), preview, request.progress)
    collections = [name for name in store.sizes if name.lower().endswith(COLLECTION)]
    if len(collections) == 1:
        return store, _collected(store, collections[0])
    metas = [name for name in store.sizes if name.lower().endswith(META)]
    if not metas:
        raise InputError("it holds no SigMF recording; unpack it, and name a file")
    if len(metas) > 1 and request.variable is None:
        raise InputError(
            f"it holds {len(metas)} recordings and no collection; name one as the variable: "
            + listing(map(_stem, metas))
        )
    return store, metas


def sigmf_sources(path: Path, request: Request) -> list[tuple[str, Source]]:
    """The recordings in a SigMF file of any kind, each with a name.

    Those of a collection are antennas, in its order. `variable` picks one recording of several.
    """
    suffix = path.suffix.lower()
    if suffix in (META, DATA):
        meta = path.name if suffix == META else path.stem + META
        return [(str(path), _recording(str(path), Folder(path.parent), meta, request))]
    with _about(path):
        store: Store = Folder(path.parent)
        if suffix == COLLECTION:
            metas = _collected(store, path.name)
        else:
            store, metas = _archived(path, request)
        labels = {meta: f"{path}: {_stem(meta)}" if metas[1:] else str(path) for meta in metas}
        if request.variable is not None and len(metas) > 1:
            chosen = [meta for meta in metas if _stem(meta) == request.variable]
            if len(chosen) != 1:
                raise InputError(f"the variable must be one of {listing(map(_stem, metas))}")
            metas = chosen
    return [(labels[meta], _recording(labels[meta], store, meta, request)) for meta in metas]


def sidecar_source(path: Path, request: Request) -> Source | None:
    """A raw file as the SigMF metadata beside it describes it, or None if none does."""
    folder = Folder(path.parent)
    for meta in (path.name + META, path.stem + META):
        if folder.has(meta):
            with _about(path.with_name(meta)):
                dataset = parse_metadata(_text(folder, meta)).dataset
            if dataset == path.name or not folder.has(dataset or _stem(meta) + DATA):
                return _recording(str(path), folder, meta, request, path.name)
    # Metadata of any name can claim the file by core:dataset.
    for other in sorted(path.parent.glob(f"*{META}")):
        try:
            text = _text(folder, other.name)
            claimed = os.fsencode(path.name) in text and parse_metadata(text).dataset == path.name
        except InputError:
            continue
        if claimed:
            return _recording(str(path), folder, other.name, request)
    return None

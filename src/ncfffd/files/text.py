"""Text and JSON as people save them."""

import codecs
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ncfffd.exceptions import InputError

DEEPEST = 64
"""The limit on nesting. Python's own JSON writer fails at a depth that its reader still takes."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """From a byte-order mark, or from where the zero bytes fall. Everything that matters in our
    files is ASCII, so a legacy code page can be read as UTF-8 with its other bytes replaced."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else "utf-8-sig"


def is_text(head: bytes) -> bool:
    """Whether a file's first bytes are lines with numbers, and not binary samples."""
    text = head.decode(encoding_of(head), "replace").rstrip("\x1a")
    if re.search(r"[\0-\x08\x0e-\x1f\x7f]", text) or text.count("\ufffd") > len(text) / 10:
        return False
    return bool(re.search(r"\d[ij)]?[\s,;]|^[#%].*\n", text))


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names from a file for a message of one line: the first few, each cut short."""
    names = list(names)
    shown = [name[:60] if name.isprintable() else repr(name[:60]) for name in names[:most]]
    return ", ".join(shown) + f" and {len(names) - most:,} more" * (len(names) > most)


def plain_key(key: str) -> str:
    """Letter case, spaces, hyphens and underscores do not tell keys apart."""
    return re.sub(r"[\s_-]", "", key).lower()


def folded(value: object, name: str) -> dict[str, Any]:
    """A JSON object, by plain key."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a JSON object in braces; got {json.dumps(value)[:40]}")
    spellings: dict[str, str] = {}
    for key in value:
        if (first := spellings.setdefault(plain_key(key), key)) != key:
            raise InputError(f"{name} has one key in two spellings: {listing([first, key])}")
    return {plain: value[key] for plain, key in spellings.items()}


def number(value: Any) -> Any:
    """A number, if the value is one in quotes; anything else is left for its own check."""
    if isinstance(value, str) and not re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", value):
        try:
            return float(value.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            pass
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {key[:60]!r} appears twice")
        result[key] = value
    return result


def _mended(text: str) -> str:
    """Undo the slips of typing JSON by hand that can have only one meaning."""
    before, brace, rest = text.partition("{")
    title, newline, indent = before.rpartition("\n")
    if brace and "[" not in title and not indent.strip():
        text = "\n" * title.count("\n") + newline + indent + brace + rest
    text = re.sub(
        r"\[[-+\d\s.,;eE]*\]",
        lambda found: found[0].replace(",", ".").replace(";", ",") if ";" in found[0] else found[0],
        text,
    )
    text = re.sub(r'("\s*:\s*)(-?\d+,\d+(?:[eE][-+]?\d+)?)', r'\1"\2"', text)
    return re.sub(r",(\s*[}\]])", r"\1", re.sub(r';(\s*")', r",\1", text))


def _too_deep() -> InputError:
    return InputError(f"not usable JSON: it nests more than {DEEPEST} deep")


def _checked(document: Any) -> Any:
    """The document, if it can be written out again."""
    level = [document]
    for _ in range(DEEPEST + 1):
        inner: list[Any] = []
        for item in level:
            if isinstance(item, dict):
                inner += [*item, *item.values()]
            elif isinstance(item, list):
                inner += item
            elif isinstance(item, str) and not item.isascii():
                item.encode()  # fails on half of a surrogate pair
        if not (level := inner):
            return document
    raise _too_deep()


def parse_json(data: bytes) -> Any:
    """JSON in any Unicode encoding, with the usual slips of typing mended.

    Raises
    ------
    InputError
        If it is not JSON, repeats a key, or nests deeper than `DEEPEST`.
    """
    text = data.decode(encoding_of(data[:4096]), "replace").strip("\ufeff\x1a\0")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        try:
            return _checked(json.loads(text, object_pairs_hook=_without_repeats))
        except json.JSONDecodeError:
            return _checked(json.loads(_mended(text), object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        cut_off = text.count("{") > text.count("}")
        fault = error.msg.lower().removesuffix(" at")
        raise InputError(
            f"{'the file is cut off' if cut_off else 'not valid JSON'}: {fault} at "
            f"line {error.lineno}, column {error.colno}"
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise InputError(f"not usable JSON: {error}") from None


def to_json(document: object, indent: int | None = 2) -> str:
    """Strict JSON at full precision, with each list of numbers on one line."""
    text = json.dumps(
        document, indent=indent, allow_nan=False, default=lambda array: array.tolist()
    )
    return re.sub(
        r"\[\n[-+\d\s.,e]+\]", lambda found: "[" + " ".join(found[0][1:-1].split()) + "]", text
    )

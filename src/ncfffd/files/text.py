"""Text and JSON as people save them."""

import codecs
import json
import re
from collections.abc import Mapping
from typing import Any

from ncfffd.exceptions import InputError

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


def plain_key(key: str) -> str:
    """Letter case, spaces, hyphens and underscores do not tell keys apart."""
    return re.sub(r"[\s_-]", "", key).lower()


def folded(value: object, name: str) -> dict[str, Any]:
    """A JSON object, by plain key."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a JSON object in braces; got {json.dumps(value)[:40]}")
    result = {plain_key(key): item for key, item in value.items()}
    if len(result) < len(value):
        raise InputError(f"{name} has one key in two spellings, among {', '.join(value)}")
    return result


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
            raise InputError(f"the key {key!r} appears twice")
        result[key] = value
    return result


def _mended(text: str) -> str:
    """Undo the slips of typing JSON by hand that can have only one meaning."""
    if title := re.match(r"([^{\[]*\n)\s*\{", text):
        text = "\n" * title[1].count("\n") + text[len(title[1]) :]
    text = re.sub(
        r"\[[-+\d\s.,;eE]*\]",
        lambda found: found[0].replace(",", ".").replace(";", ",") if ";" in found[0] else found[0],
        text,
    )
    text = re.sub(r'("\s*:\s*)(-?\d+,\d+(?:[eE][-+]?\d+)?)', r'\1"\2"', text)
    return re.sub(r",(\s*[}\]])", r"\1", re.sub(r';(\s*")', r",\1", text))


def parse_json(data: bytes) -> Any:
    text = data.decode(encoding_of(data[:4096]), "replace").strip("\ufeff\x1a\0")
    if not text.strip():
        raise InputError("the file is empty")
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError:
            return json.loads(_mended(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut_off = text.count("{") > text.count("}")
        fault = error.msg.lower().removesuffix(" at")
        raise InputError(
            f"{'the file is cut off' if cut_off else 'not valid JSON'}: {fault} at "
            f"line {error.lineno}, column {error.colno}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"not usable JSON: {error}") from None


def to_json(document: object, indent: int | None = 2) -> str:
    """Strict JSON at full precision, with each list of numbers on one line."""
    text = json.dumps(
        document, indent=indent, allow_nan=False, default=lambda array: array.tolist()
    )
    return re.sub(
        r"\[\n[-+\d\s.,e]+\]", lambda found: "[" + " ".join(found[0][1:-1].split()) + "]", text
    )

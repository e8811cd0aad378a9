"""What every result file says about itself: its provenance, columns, length and checksums."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import xxhash

from jetopt_core import InputError

FORMAT = "jetopt-result"
FORMAT_VERSION = 2
MAX_BYTES = 1 << 26
JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')


@dataclass(frozen=True)
class Header:
    provenance: dict[str, Any]
    columns: dict[str, Any]  # a type's name, [type] for a list, or {field: type} for a record
    rows: int | None = None  # Version 1 has neither this nor the checksums.
    checksums: dict[str, str] | None = None  # of each column
    intact: bool = True  # Whether a header that was read matches its own checksum.

    def schema(self, names: list[str] | None = None) -> pa.Schema:
        return pa.schema((name, arrow_type(self.columns[name])) for name in names or self.columns)

    def as_json(self) -> str:
        """One line. Commas and semicolons in texts are escaped, so no text can start a cell."""
        stored = {key: value for key, value in vars(self).items() if key != "intact"}
        whole = sealed({"format": FORMAT, "version": FORMAT_VERSION, **stored})
        separators = {ord(","): r"\u002c", ord(";"): r"\u003b"}
        line = json.dumps(whole)
        return JSON_STRING.sub(lambda text: text[0].translate(separators), line)

    @classmethod
    def from_json(cls, text: str | bytes, path: Path) -> "Header":
        try:
            whole = json.loads(text)
        except (ValueError, RecursionError):
            whole = None
        if not isinstance(whole, dict) or whole.get("format") != FORMAT:
            raise InputError(
                f"{path} is not a result file as `jetopt run INPUT -o OUT` writes it: "
                "it has no jetopt header."
            )
        if whole.get("version") not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path} has format version {whole.get('version')!r}; "
                f"this jetopt reads up to {FORMAT_VERSION}."
            )
        provenance, columns = (dict(whole[key]) for key in ("provenance", "columns"))
        return cls(provenance, columns, whole.get("rows"), whole.get("checksums"), is_intact(whole))


def sealed(record: dict[str, Any]) -> dict[str, Any]:
    """The record in plain JSON values, with a `checksum` of all its other entries."""
    content = {key: value for key, value in plain(record).items() if key != "checksum"}
    text = json.dumps(content, sort_keys=True)
    return {**content, "checksum": xxhash.xxh3_64_hexdigest(text.encode())}


def is_intact(record: dict[str, Any]) -> bool:
    """Whether a stored record matches its checksum, or is of version 1, which had none."""
    if record["version"] == 1 and "checksum" not in record:
        return True
    return bool(record.get("checksum") == sealed(record)["checksum"])


def plain(value: Any) -> Any:
    """The value as it comes back from strict JSON, which has no infinity and no tuple."""
    return json.loads(json.dumps(value, default=str), parse_constant=str)


def describe(kind: pa.DataType) -> Any:
    if pa.types.is_struct(kind):
        return {field.name: describe(field.type) for field in kind}
    if pa.types.is_nested(kind):
        return [describe(kind.value_type)]
    return str(kind).removeprefix("large_")


def arrow_type(described: Any) -> pa.DataType:
    if isinstance(described, dict):
        return pa.struct({name: arrow_type(inner) for name, inner in described.items()})
    if isinstance(described, list):
        return pa.list_(arrow_type(described[0]))
    return pa.type_for_alias(described)

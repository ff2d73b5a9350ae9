"""An XSD to validate against: one of ours, or one that the user holds from RTE."""

import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from lxml import etree

from topase_sim.errors import StartupError

SCHEMAS = Path(__file__).with_name("schemas")

_XS = "{http://www.w3.org/2001/XMLSchema}"


@dataclass(frozen=True)
class Schema:
    path: Path
    namespace: str
    root: str
    depth: int | None = None
    """How deep a valid document goes, if that is known."""
    root_type: str | None = None
    """Given where the file does not declare `root`, which then gets this type."""
    any_code: bool = False
    """Take any value in our code lists, because another schema has judged them."""
    loosened: tuple[str, ...] = ()
    """Elements that get `root_type` in place of their own, for the same reason."""
    _compiled: threading.local = field(
        default_factory=threading.local, init=False, compare=False, repr=False
    )

    def validator(self) -> etree.XMLSchema:
        """One for each thread, since lxml keeps the error log on the object."""
        if not hasattr(self._compiled, "schema"):
            self._compiled.schema = etree.XMLSchema(self.tree())
        validator: etree.XMLSchema = self._compiled.schema
        return validator

    def tree(self) -> etree._ElementTree:
        parser = etree.XMLParser(no_network=True)
        if self.any_code:
            parser.resolvers.add(_AnyCode())
        tree = etree.parse(self.path, parser)
        top = tree.getroot()
        declared = {each.get("name"): each for each in top.iterfind(f"{_XS}element")}
        for name in self.loosened:
            top.remove(declared.pop(name))
        for name in {self.root, *self.loosened} - declared.keys() if self.root_type else ():
            etree.SubElement(top, f"{_XS}element", name=name, type=str(self.root_type))
        return tree


class _AnyCode(etree.Resolver):
    def resolve(self, system_url: str | None, public_id: str | None, context: Any) -> Any:
        if not str(system_url).endswith("/codes.xsd"):
            return None
        codes = (SCHEMAS / "codes.xsd").read_bytes()
        return self.resolve_string(re.sub(b"<xs:pattern [^>]*>", b"", codes), context)


@dataclass(frozen=True, slots=True)
class SchemaFolder:
    """The schemas of `--schema-dir`, by target namespace."""

    by_namespace: Mapping[str, Schema] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path, namespaces: set[str]) -> Self:
        """Read the schemas that have a root element in `namespaces`. The rest are imports."""
        if not folder.is_dir():
            raise StartupError(f"--schema-dir {folder} is not a folder.")
        found: dict[str, Schema] = {}
        for path in sorted(each for each in folder.rglob("*") if each.suffix.lower() == ".xsd"):
            schema = _read(path, namespaces)
            if schema and found.setdefault(schema.namespace, schema) is not schema:
                raise StartupError(
                    f"{found[schema.namespace].path} and {path} both describe {schema.namespace}. "
                    "Keep one of them in --schema-dir."
                )
        if not found:
            raise StartupError(
                f"--schema-dir {folder} has no XSD for {' or '.join(sorted(namespaces))}."
            )
        return cls(found)


def _read(path: Path, namespaces: set[str]) -> Schema | None:
    try:
        top = etree.parse(path, etree.XMLParser(no_network=True)).getroot()
        namespace = top.get("targetNamespace", "")
        used = {each.get("ref", "").rpartition(":")[2] for each in top.iter(f"{_XS}element")}
        roots = [each.get("name", "") for each in top.iterfind(f"{_XS}element")]
        root = next((name for name in roots if name not in used), None)
        if namespace not in namespaces or root is None:
            return None
        schema = Schema(path, namespace, root)
        schema.validator()
    except (OSError, etree.LxmlError) as error:
        raise StartupError(f"The schema {path} cannot be used: {error}") from None
    return schema

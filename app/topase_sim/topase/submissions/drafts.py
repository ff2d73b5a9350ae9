"""What judging an XML file offline takes, whatever its kind."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from topase_sim.findings import Finding
from topase_sim.formats.xml_encoding import UnreadableError, decode
from topase_sim.formats.xml_guards import root_name
from topase_sim.formats.xml_reading import Element, tree_of
from topase_sim.limits import Limits
from topase_sim.topase.submissions.model import SyntaxRules


def opening_of(body: bytes) -> tuple[str, bytes]:
    """Return a document's root name and its first bytes as UTF-8, as far as they can be told."""
    try:
        utf8 = decode(body).utf8
    except UnreadableError:
        utf8 = body
    return root_name(utf8) or "", utf8[:65_536]


def with_every_error(
    first: Sequence[Finding],
    body: bytes,
    limits: Limits,
    rules: SyntaxRules,
    namespace: str,
    errors_in: Callable[[Element], Iterable[UnreadableError]],
) -> Sequence[Finding]:
    """`first` is what stopped the reading. It stands alone if no schema can be applied."""
    with suppress(UnreadableError):
        root = tree_of(decode(body).utf8, limits.xml_depth)
        if str(root.tag).startswith(f"{{{namespace}}}"):
            errors = sorted(errors_in(root), key=lambda error: error.line)
            return [rules.syntax.broken(str(each), line=each.line) for each in errors] or first
    return first

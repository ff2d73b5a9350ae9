"""The arguments of MAIL and RCPT (RFC 5321 §4.1.2), and the replies that refuse them."""

import re
from typing import NamedTuple

from topase_sim.findings import shown

_ATEXT = r"[\w!#$%&'*+/=?^`{|}~\x80-\U0010ffff-]"
_DOT_STRING = rf"{_ATEXT}+(?:\.{_ATEXT}+)*"
_QUOTED_STRING = r'"(?:[^"\\]|\\.)*"'
_DOMAIN = rf"(?:{_DOT_STRING}|\[[!-Z^-~]+\])"
_COMMENT = r"[ ]*+(?:\([^()]*\)[ ]*+)?"
# Many clients put whatever their user typed between the brackets, so this is wider than the RFC's
# grammar wherever the address is still unambiguous. docs/mail.md lists what it tolerates.
_PATH = re.compile(
    rf"""(?P<bracket><{_COMMENT}(?:@{_DOMAIN}(?:,@{_DOMAIN})*:(?!>))?)?
    (?:(?P<local>(?:{_ATEXT}|[.\\]|{_QUOTED_STRING})+)(?P<domain>@{_DOMAIN})?)?
    (?(bracket){_COMMENT}>|(?=[ ]|$)){_COMMENT}(?P<parameters>.*)""",
    re.VERBOSE | re.ASCII,
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f]")
_PARAMETER = re.compile("([A-Za-z0-9][A-Za-z0-9-]*)(?:=(.+))?")
# The parameter of each extension that EHLO lists: its values, and how to describe them.
_MAIL_PARAMETERS = {
    # RFC 4954 §5 asks for xtext. curl sends the address as it is, in angle brackets.
    "AUTH": (r"(?:[!-*,-<>-~]|\+[0-9A-F]{2})+|<.*>", "an address as xtext, or <>"),
    "BODY": ("7BIT|8BITMIME", "7BIT or 8BITMIME"),
    "SIZE": ("[0-9]{1,20}", "a number of bytes"),
    "SMTPUTF8": ("", "no value"),
}


class RefusalError(Exception):
    """A command has failed. The error's text is the reply, and the session goes on."""


class PathArgument(NamedTuple):
    address: str
    """The mailbox without its source route, quoted only if it must be. Empty for `<>`."""
    parameters: dict[str, str]
    """The values by upper-case keyword. A parameter without a value has an empty one."""


def parse_mail(argument: str) -> PathArgument:
    sender = _parse(argument, "MAIL", "FROM:")
    for keyword, value in sender.parameters.items():
        if keyword not in _MAIL_PARAMETERS:
            raise RefusalError(f"555 5.5.4 MAIL takes no parameter {shown(keyword)}.")
        pattern, expected = _MAIL_PARAMETERS[keyword]
        if not re.fullmatch(pattern, value, re.IGNORECASE | re.ASCII):
            raise RefusalError(f"501 5.5.4 {keyword} is {shown(value)}. Expected {expected}.")
    return sender


def parse_rcpt(argument: str) -> str:
    recipient = _parse(argument, "RCPT", "TO:")
    if not recipient.address:
        raise RefusalError("501 5.1.3 A recipient cannot be empty.")
    if not recipient.address.isprintable():
        raise RefusalError(f"501 5.1.3 {shown(recipient.address)} is not printable UTF-8.")
    for keyword in recipient.parameters:
        raise RefusalError(f"555 5.5.4 RCPT takes no parameter {shown(keyword)}.")
    return recipient.address


def _parse(argument: str, verb: str, prefix: str) -> PathArgument:
    start, rest = argument[: len(prefix)], argument[len(prefix) :].replace("\t", " ").lstrip(" ")
    path = _PATH.fullmatch(rest)
    if start.upper() != prefix or not rest or path is None or _CONTROL_CHARACTER.search(rest):
        raise RefusalError(
            f"501 5.5.2 The argument is {shown(argument)}. Expected {verb} {prefix}<address>."
        )
    address = _with_least_quoting(path["local"] or "") + (path["domain"] or "")
    return PathArgument(address, _parameters(path["parameters"]))


def _with_least_quoting(local_part: str) -> str:
    if not re.fullmatch(_QUOTED_STRING, local_part):
        return local_part
    plain = re.sub(r"\\(.)", r"\1", local_part[1:-1])
    if re.fullmatch(_DOT_STRING, plain):
        return plain
    return '"' + re.sub(r'["\\]', r"\\\g<0>", plain) + '"'


def _parameters(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in text.split():
        parameter = _PARAMETER.fullmatch(word)
        if parameter is None:
            raise RefusalError(f"501 5.5.4 {shown(word)} is neither KEYWORD nor KEYWORD=VALUE.")
        keyword, value = parameter[1].upper(), parameter[2] or ""
        # smtplib adds SMTPUTF8 and BODY even when its caller has given them.
        if found.setdefault(keyword, value).upper() != value.upper():
            raise RefusalError(f"501 5.5.4 The parameter {shown(keyword)} has two values.")
    return found

"""A store's password: taken out of its URI on the way in, and put back only to connect.

In between it lies in the environment, which workers inherit and no file records.
"""

import os
import re
from urllib.parse import quote, unquote

_KEPT = "DCSP_TRACKING_LOGINS"
_PATTERNS = (
    # In `host:5000/a@b`, what follows the colon is a port.
    re.compile(r"(?P<head>\w[\w+]*://[^:/\s]*:)(?!\d+/)(?P<secret>\S+)(?P<tail>@[\w.:\[\]-]*)"),
    re.compile(r"(?P<head>\w[\w+]*://\S*[?&](?i:password|pwd)=)(?P<secret>[^&\s'\"]+)(?P<tail>)"),
)


def redact(text: str) -> str:
    """The text, without the password of any URI in it."""
    for pattern in _PATTERNS:
        text = pattern.sub(_public, text)
    return text


def withhold(text: str) -> str:
    """As `redact`, but keep the passwords for `restore`."""
    for pattern in _PATTERNS:
        for match in pattern.finditer(text):
            others = [login for login in os.environ.get(_KEPT, "").split() if login != match[0]]
            os.environ[_KEPT] = " ".join([match[0], *others])
    return redact(text)


def restore(uri: str) -> str:
    """The URI with its password: one that was withheld, or that of MLFLOW_TRACKING_URI."""
    for login in [*os.environ.get(_KEPT, "").split(), os.environ.get("MLFLOW_TRACKING_URI", "")]:
        for match in filter(None, (pattern.search(login) for pattern in _PATTERNS)):
            rest = uri.removeprefix(_public(match))
            if rest != uri and rest[:1] in ("", "/", "?", "&"):
                # Left as typed, a `/` or `#` would make part of the password a host's name.
                return match["head"] + quote(unquote(match["secret"]), "") + match["tail"] + rest
    # A user's name alone would override MLFLOW_TRACKING_USERNAME and _PASSWORD.
    named = os.environ.get("MLFLOW_TRACKING_PASSWORD") or os.environ.get("MLFLOW_TRACKING_TOKEN")
    return re.sub(r"^(https?://)[^/:]*@", r"\1", uri) if named else uri


def _public(match: re.Match[str]) -> str:
    return match["head"].removesuffix(":") + match["tail"]

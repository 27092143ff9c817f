"""Who is shown a server's page: those with a password, or with the secret in its address."""

import json
import secrets
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import panel as pn

from bayests_app import asset
from bayests_core.errors import InputError

SECRET = "secret"  # its name in the address
TIME_TO_OPEN = 120.0  # seconds; a browser starts in less


def sign_in_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of `panel.serve` that make visitors sign in, or none if `given` asks for none.

    Panel would serve everybody if either were blank, and take a missing file's name for the password.
    """
    options = {name: given[name] for name in ("basic_auth", "oauth_provider") if name in given}
    if not all(options.values()):
        raise InputError(
            "A password file or a provider for signing in was asked for, but its name is empty; give one, or "
            "leave the option out."
        )
    page = str(asset("login.html"))
    if options:
        options["logout_template"] = given.get("logout_template") or page
    if "basic_auth" in options:
        options["basic_auth"] = _passwords(options["basic_auth"])
        options["login_template"] = given.get("login_template") or page
        options["cookie_secret"] = given.get("cookie_secret") or secrets.token_urlsafe(32)
    return options


def has_secret(secret: str) -> bool:
    """Tell whether the address of the page that is being built has the secret."""
    return secrets.compare_digest(pn.state.session_args.get(SECRET, [b""])[0], secret.encode())


class OneVisit:
    """A secret that admits one page, and soon lapses.

    It is for a browser's command line, which any user of the machine can read for as long as that runs.
    """

    def __init__(self) -> None:
        self.secret = secrets.token_hex(16)
        self._lapses = time.monotonic() + TIME_TO_OPEN

    def admits(self) -> bool:
        """Tell whether the page that is being built is that one."""
        if is_first := time.monotonic() < self._lapses and has_secret(self.secret):
            self._lapses = time.monotonic()
        return is_first


def _passwords(source: str | Path | Mapping[str, str]) -> dict[str, str]:
    """Read and check the passwords, which are keyed by name."""
    found, where = source, "basic_auth"
    if not isinstance(source, Mapping):
        where = f"The password file {str(source)!r}"
        try:
            found = json.loads(Path(source).expanduser().read_bytes())
        except OSError as error:
            raise InputError(f"{where} cannot be read: {str(error.strerror).lower()}.") from None
        except ValueError:
            found = {}
    if not (
        isinstance(found, Mapping) and found and all(isinstance(x, str) and x.strip() for x in found.values())
    ):
        raise InputError(f'{where} must give each name a password, as in {{"class": "a long phrase"}}.')
    return dict(found)

"""The one setting, SITE_URL: where the site is published, and what follows from that."""

import os
import re
from urllib.parse import quote, urlsplit

# None of these characters can end a string in Python or HTML, or a word in a shell.
PLAIN_ADDRESS = re.compile(
    r"https?://[a-z0-9][a-z0-9._-]*(:(?P<port>[0-9]{1,5}))?(/([\w.~+-]|%[0-9a-f]{2})+)*",
    re.ASCII | re.IGNORECASE,
)
BRANCH = "site-notebooks"  # .github/push-notebooks.sh fills it


def site_address() -> str:
    """The address with no final slash, or an empty string if it is not known."""
    given = os.environ.get("SITE_URL", "")
    address = given.strip().rstrip("/")
    if given.strip() and (fault := _fault(address)):
        raise ValueError(
            f"SITE_URL is {given!r}, {fault}. Give the address of the site's top folder, "
            "as in https://HOST/FOLDER, or leave it unset."
        )
    return address


def _fault(address: str) -> str:
    if not address.lower().startswith(("https://", "http://")):
        return "which does not begin with https:// or http:// and a host"
    if not (plain := PLAIN_ADDRESS.fullmatch(address)):
        return (
            "which is not just a host and folders. It may have no query, fragment or password, "
            "and other characters than letters, digits and . _ ~ + - must be percent-encoded"
        )
    if int(plain["port"] or 0) > 65535:
        return "whose port is over 65535"
    if urlsplit(address).path.endswith(".html"):
        return "which is a page"
    if urlsplit(address).hostname in ("github.com", "www.github.com"):
        return "which is a repository, not the site that is published from it"
    return ""


def launch_links(path: str) -> dict[str, str]:
    """Links that open a notebook of the zip, by service.

    Both read a GitHub repository, and only an address on github.io says which.
    """
    address = urlsplit(site_address())
    owner = re.fullmatch(r"([a-z0-9-]+)\.github\.io", address.netloc.lower())
    name = address.path.removeprefix("/")
    if not owner or "/" in name:
        return {}
    repository, path = f"{owner[1]}/{name or owner[0]}", quote(path)
    return {
        "Colab": f"https://colab.research.google.com/github/{repository}/blob/{BRANCH}/{path}",
        "Binder": f"https://mybinder.org/v2/gh/{repository}/{BRANCH}?urlpath=lab/tree/{path}",
    }

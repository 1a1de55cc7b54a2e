"""The page uses nothing that Safari lacks on iOS 15, since old phones are the ones left by a bed.

Every name that the page takes from the browser must be in `safari_15.txt`. So a feature that is new
to the page fails here until someone has looked it up, whether or not a test runs that line.
"""

import re
from importlib import resources
from pathlib import Path

import pytest
from tools.browser import chromium

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]

STATIC = resources.files("ictus.monitoring.web") / "static"
LISTED = {
    f"{kind} {name}"
    for line in Path(__file__).with_name("safari_15.txt").read_text().splitlines()
    if line and not line.startswith("#")
    for kind, *names in [line.split()]
    for name in names
}
# Gives the browser's global names, and the names of the members of everything that is global.
BROWSERS_NAMES = """() => {
  const globals = Object.getOwnPropertyNames(window);
  const owners = globals.flatMap((name) => [window[name], window[name]?.prototype]);
  owners.push(Object.getPrototypeOf(Int8Array.prototype));
  const members = owners.filter((owner) => Object(owner) === owner);
  return [globals, members.flatMap(Object.getOwnPropertyNames)];
}"""
# These are the additions to the language's grammar since iOS 15, which would stop a whole script.
NEWER_SYNTAX = {
    "a static block": r"\bstatic\s*\{",
    "a lookbehind": r"\(\?<[=!]",
    "a pattern's modifier": r"\(\?[ims-]+:",
    "a pattern's v flag": r"/[dgimsuy]*v[dgimsuy]*[.,;)]",
    "import attributes": r"\bwith\s*\{",
    "a using declaration": r"\busing\s+\w+\s*=",
    "await at the top level": r"(?m)^((const|let) [^=]+= )?await\b",
}


@pytest.fixture(scope="module")
def browsers_names():
    with chromium() as browser:
        page = browser.new_page()
        # Some features exist only on a secure page, as one on this computer is.
        page.route("http://localhost/", lambda route: route.fulfill(body=""))
        page.goto("http://localhost/")
        return tuple(map(set, page.evaluate(BROWSERS_NAMES)))


def used_by_script(source, browsers_names):
    globals_, members = browsers_names
    code = re.sub(r'"[^"\n]*"|(?<!:)//.*', "", source)
    used = {f"global {name}" for name in globals_ & set(re.findall(r"(?<![\w#])\w+", code))}
    # A member is read after a dot, or taken apart or given as an option between braces.
    named = re.findall(r"\.(\w+)", code) + re.findall(r"[{,]\s*(\w+)(?=\s*[:,}])", code)
    used |= {f"member {name}" for name in members.intersection(named)}
    return used | {f"syntax {name}" for name, rule in NEWER_SYNTAX.items() if re.search(rule, code)}


def used_by_style(source):
    """List the properties, keywords, functions, units, pseudo-classes and at-rules."""
    code = re.sub(r"(?s)/\*.*?\*/|--[\w-]+|#\w[\w-]*", "", source)
    declarations = r"\{([^{}]*)\}"
    words = re.findall(r"[a-z][a-z-]*", " ".join(re.findall(declarations, code)))
    selectors = re.sub(declarations, "", code)
    words += re.findall(r"[:@][a-z-]+|&|(?<=\()[a-z-]+ ?[:<>]", selectors)
    nested = re.search(r";[^{}]*\{", code)
    return {f"css {word}" for word in words} | ({"syntax nested rules"} if nested else set())


def used_by_markup(source):
    """List the elements and attributes, and what an inline style uses."""
    tags = re.sub(r'="[^"]*"', "", " ".join(re.findall(r"<([a-z][^>]*)>", source)))
    styles = " ".join(re.findall(r"(?s)<style>(.*?)</style>", source))
    return {f"html {word}" for word in tags.split()} | used_by_style(styles)


def used_by(name, source, browsers_names):
    if name.endswith(".js"):
        return used_by_script(source, browsers_names)
    return used_by_style(source) if name.endswith(".css") else used_by_markup(source)


def test_the_page_uses_only_what_is_listed_for_ios_15(browsers_names):
    for file in STATIC.iterdir():
        unlisted = used_by(file.name, file.read_text("utf-8"), browsers_names) - LISTED
        assert not unlisted, f"look these up for {file.name}, as safari_15.txt says"


@pytest.mark.parametrize(
    ("name", "source", "caught"),
    [
        (".js", "fetch(path, { signal: AbortSignal.timeout(5) });", "global AbortSignal"),
        (".js", "const last = `${rows.at(-1)}`;", "member at"),
        (".js", "const { hasOwn } = Object;", "member hasOwn"),
        (".js", "window.structuredClone(frame);", "global structuredClone"),
        (".js", "text.split(/(?<=a)/);", "syntax a lookbehind"),
        (".css", "h1 { font-size: 13cqw; }", "css cqw"),
        (".css", "p { overflow-wrap: anywhere }", "css anywhere"),
        (".css", "li:has(p) { margin: 0; }", "css :has"),
        (".css", "li { margin: 0; p { margin: 0; } }", "syntax nested rules"),
        (".css", "@media (width >= 860px) { p { margin: 0; } }", "css width >"),
        (".html", '<dialog id="a"></dialog>', "html dialog"),
    ],
)
def test_a_newer_feature_is_caught(browsers_names, name, source, caught):
    assert caught in used_by(name, source, browsers_names) - LISTED

"""Read the manager's page as text, or in a browser."""

import html
import json
import os
import re
import shutil
import subprocess

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
_QUIET = (
    "no-first-run disable-gpu disable-quic disable-sync disable-component-update "
    "disable-background-networking"
)


def text_of(page):
    return _words(page.read_text("utf-8").split("</style>")[1])


def part(page, heading):
    """The text from the first heading of this name to the next heading."""
    _, *pieces = re.split(r"<h[23][^>]*>(.*?)</h[23]>", page.read_text("utf-8"))
    headings = [_words(each) for each in pieces[::2]]
    return _words(pieces[1::2][headings.index(heading)])


def first_warnings(page):
    return text_of(page).split("The advice")[0]


def printed_pages(page):
    pdf = page.with_suffix(".pdf")
    _chromium(page, f"--print-to-pdf={pdf}")
    return len(re.findall(rb"/Type /Page\b", pdf.read_bytes()))


def in_a_window(page, width, expression):
    """The value of some JavaScript, in which `page` is the document at this width."""
    # Chromium makes no window narrower than 500 pixels, but a frame can be.
    frame, source = page.with_name("frame.html"), html.escape(page.read_text("utf-8"))
    frame.write_text(
        f"""<meta charset="utf-8">
        <iframe width="{width}" height="800" srcdoc="{source}"></iframe>
        <script>onload = () => {{
            const page = frames[0].document;
            document.body.textContent = JSON.stringify({expression});
        }}</script>""",
        "utf-8",
    )
    dumped = _chromium(frame, "--dump-dom", "--hide-scrollbars").decode()
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.S)[1]))


def _words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", re.sub("</?span>", "", markup))).split())


def _chromium(page, *flags):
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    line = [CHROMIUM, "--headless", *(f"--{flag}" for flag in _QUIET.split()), *as_root, *flags]
    profile = f"--user-data-dir={page.parent / 'profile'}"
    return subprocess.run(
        [*line, profile, page.as_uri()], capture_output=True, check=True, timeout=120
    ).stdout

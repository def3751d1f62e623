"""Sphinx's settings. `make docs` builds the site, with the repository's root as the source.

So the pages and the notebooks keep the relative links that work in the repository.
"""

import re
import sys
from pathlib import Path

import showup

sys.path.insert(0, str(Path(__file__).parent))

project = "showup"
release = showup.__version__
copyright = "2026, the showup contributors"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "reference_pages",
]
root_doc = "docs/index"
include_patterns = ["CHANGELOG.md", "CONTRIBUTING.md", "docs/**", "notebooks/*.ipynb"]

exclude_patterns = ["docs/site"]

myst_heading_anchors = 4
myst_enable_extensions = ["deflist"]
nb_execution_mode = "off"  # The notebooks have their outputs in place, and the tests run them.

highlight_language = "none"  # An indented block in a docstring is an equation, and not Python.
default_role = "literal"
add_module_names = False
autodoc_member_order = "groupwise"
# Signatures keep the names of type aliases, as in help(). Spelled out, some take several lines.
_source = "".join(p.read_text("utf-8") for p in Path(__file__).parents[2].glob("[!.]*/**/*.py"))
_aliases = ["ArrayLike", *re.findall(r"^(\w+): TypeAlias", _source, re.MULTILINE)]
autodoc_type_aliases = {name: name for name in _aliases}
autosummary_generate = False
napoleon_attr_annotations = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # Which lets names share an entry.
napoleon_use_rtype = False
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_title = f"showup {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_extra_path = ["index.html"]
html_copy_source = False

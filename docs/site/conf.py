"""`make docs` builds the manual's pages into a site, with a reference from the docstrings."""

project = "bayesspread"
extensions = ["myst_nb", "sphinx.ext.autodoc"]
root_doc = "site/contents"
html_theme, html_title = "furo", project
html_show_copyright = False
myst_heading_anchors = 3
nb_execution_mode = "off"
default_role = "literal"
autodoc_member_order = "bysource"
suppress_warnings = ["misc.highlighting_failure"]  # there is no lexer for CSV

from sphinx_astropy.conf.v1 import *  # noqa: F403
from sphinx_astropy.conf.v1 import extensions

from astrocascade import __version__

project = "astrocascade"
author = "The astrocascade developers"
copyright = f"2026, {author}"
version = release = __version__

# The manual builds offline: it fetches no other project's inventory, and needs no Graphviz.
extensions = [name for name in extensions if "intersphinx" not in name]

html_theme = "alabaster"
html_theme_options = {"page_width": "1100px", "sidebar_width": "240px", "code_font_size": "0.75em"}
html_sidebars = {"**": ["about.html", "searchfield.html", "navigation.html"]}
html_favicon = None
html_title = f"{project} {release}"
plot_rcparams = {"figure.figsize": (5.5, 3.5), "figure.constrained_layout.use": True}
plot_apply_rcparams = True
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False

"""An MkDocs hook that turns LaTeX into MathML, which browsers draw without any script."""

import html
import logging
import re
from typing import Any

from math_core import LatexError, LatexToMathML
from mkdocs.structure.pages import Page

# How the Arithmatex extension marks what it found between dollar signs.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)

log = logging.getLogger("mkdocs.formulas")


def on_page_content(content: str, page: Page, **_: Any) -> str:
    converter = LatexToMathML(fancy_error=False)

    def as_mathml(formula: re.Match[str]) -> str:
        tag, latex = formula[1], html.unescape(formula[2])
        try:
            mathml = converter.convert_with_global_state(latex, displaystyle=tag == "div")
        except LatexError as error:
            log.warning("%s: cannot read the formula %s: %s", page.file.src_uri, latex, error)
            return formula[0]
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return FORMULA.sub(as_mathml, content)

"""Execute the notebook `paper/report.py` and render it to one HTML file that needs no network."""

import html
import re
from pathlib import Path

import jupytext
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.preprocessors import ExecutePreprocessor

from emtpop.common.params import Params
from emtpop.common.storage import write_text
from replication import data
from replication.report.links import cross_referenced, with_contents

PAPER = Path("paper")
TITLE = "[Re] A phenotype-structured PDE model of epithelial-mesenchymal transition"


def mathml(match: re.Match[str]) -> str:
    """Browsers draw MathML themselves; nbconvert's default would fetch MathJax."""
    return convert(html.unescape(match[2]), display="block" if match[1] == "$$" else "inline")


def run(_: Params) -> None:
    notebook = jupytext.read(PAPER / "report.py")
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell{number}"  # random otherwise, and they reach the page
    ExecutePreprocessor(kernel_name="python3").preprocess(
        notebook, {"metadata": {"path": PAPER.parent}}
    )
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    body = re.sub(r"(\$\$?)(.+?)\1", mathml, exporter.from_notebook_node(notebook)[0], flags=re.S)
    body = cross_referenced(with_contents(body), set(data.table("claims")["id"]))
    write_text(
        PAPER / "report.html",
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{TITLE}</title>\n<style>\n{(PAPER / 'style.css').read_text()}</style>\n"
        f"</head>\n<body>\n{body}\n</body>\n</html>\n",
    )

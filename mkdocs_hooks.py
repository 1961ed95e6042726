"""For MkDocs: run each page's Python blocks, and show what they print and draw.

With LOADWEAVE_RUN_DOCS=false nothing is run, so nothing is downloaded.
"""

import os
import re
import shutil
from pathlib import Path

RUNS = os.environ.get("LOADWEAVE_RUN_DOCS", "true") != "false"
ROOT = Path(__file__).resolve().parent
SCRATCH = ROOT / "build" / "docs"  # for the files that the code writes
BEGIN = f"""import os, warnings, matplotlib
matplotlib.use("Agg")
warnings.simplefilter("ignore")
os.chdir({str(SCRATCH)!r})
import loadweave
loadweave.datasets.make_campus(days=30).y.to_csv("load.csv")
"""
FIGURES = """import base64 as _base64, io as _io, matplotlib.pyplot as _plt
for _number in _plt.get_fignums():
    _plt.figure(_number).savefig(_picture := _io.BytesIO(), format="png", dpi=110)
    print(f'<img alt="The plot" src="data:image/png;base64,{_base64.b64encode(_picture.getvalue()).decode()}">')
_plt.close("all")
"""  # noqa: E501


def on_files(files, config):
    shutil.rmtree(SCRATCH, ignore_errors=True)
    SCRATCH.mkdir(parents=True)
    return files


def on_page_markdown(markdown, page, **_):
    def fence(code, options):
        return f'```python exec="on" session="{page.file.src_uri}" {options}\n{code}```\n'

    def running(block):
        shown = fence(
            block[1], 'source="above"' + (' result="text"' if "print(" in block[1] else "")
        )
        return shown + "\n" + fence(FIGURES, 'html="on"')

    if not RUNS or "```python\n" not in markdown:
        return markdown
    markdown = re.sub(r"^```python\n(.*?)^```\n", running, markdown, flags=re.S | re.M)
    return markdown.replace("```python exec", fence(BEGIN, "") + "\n```python exec", 1)


def on_page_content(html, **_):
    os.chdir(ROOT)
    return html

"""A page in one file, which fetches nothing and runs no script but its own."""

import hashlib
import json
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources.abc import Traversable
from typing import Any

import jinja2
from markupsafe import Markup

from railbid.support.amounts import amount

SIGNATURE = '<meta name="generator" content="railbid">'


def offline_page(assets: Traversable, name: str, scripts: Sequence[str], data: Any, **values: Any) -> str:
    """Fill the template NAME.html.jinja in `assets`. Users' text reaches it only through escaping, or as JSON.

    The template gets `values`, `head`, which holds NAME.css, and `tail`, which holds `data` and the `scripts`.
    """
    script = "\n".join((assets / file).read_text("utf-8") for file in scripts)
    mark = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'sha256-{mark}'"
    head = [
        '<meta charset="utf-8">',
        SIGNATURE,
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<link rel="icon" href="data:,">',
        f"<style>{(assets / f'{name}.css').read_text('utf-8')}</style>",
    ]
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    tail = f'<script type="application/json" id="data">{text}</script>\n<script>{script}</script>'
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["amount"] = amount
    template = environment.from_string((assets / f"{name}.html.jinja").read_text("utf-8"))
    return template.render(head=Markup("\n".join(head)), tail=Markup(tail), **values)

"""The files that `generate` writes."""

import json
import os
from pathlib import Path
from typing import Any

from stssd.hw.verilog import TOP, to_verilog
from stssd.model.design import Design
from stssd.model.design_file import save_design
from stssd.model.ports import Word, request_word, response_word
from stssd.model.storage import write_text

DESCRIPTION_VERSION = 1


def generate(design: Design, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the Verilog, its JSON description and the design file. Return their paths."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    texts = {
        folder / f"{TOP}.v": to_verilog(design),
        folder / f"{TOP}.json": json.dumps(describe(design), indent=2) + "\n",
    }
    for path, text in texts.items():
        write_text(path, text)
    save_design(design, folder / f"{TOP}.toml")
    return [*texts, folder / f"{TOP}.toml"]


def describe(design: Design) -> dict[str, Any]:
    """What a script needs in order to drive the core: its design and the layout of its words."""
    return {
        "version": DESCRIPTION_VERSION,
        "top": TOP,
        "design": design.to_dict(),
        "s_axis_tdata": _describe_word(request_word(design)),
        "m_axis_tdata": _describe_word(response_word(design)),
    }


def _describe_word(word: Word) -> dict[str, Any]:
    fields = {
        field.name: {
            "offset": field.offset,
            "shape": list(field.shape),
            "width": field.format.width,
            "fraction": field.format.fraction,
            "signed": field.format.signed,
            "meaning": field.meaning,
        }
        for field in word.fields
    }
    return {"width": word.width, "fields": fields}

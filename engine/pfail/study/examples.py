"""The studies that ship with pfail: a starter for each model kind, and the worked examples."""

import json
from pathlib import Path

import pfail
from pfail.errors import InputError, suggestion
from pfail.study.json_schema import json_schema
from pfail.study.loading import load_study

SCHEMA_FILE = "pfail.schema.json"
_STARTERS = "starters"


def shipped() -> dict[str, Path]:
    """Study files by name, the starters first. A wheel holds them; a checkout has configs/."""
    package = Path(pfail.__file__).parent
    configs = next(p for p in (package / "configs", package.parents[1] / "configs") if p.is_dir())
    starters = {path.parent.name: path for path in sorted(configs.glob(f"{_STARTERS}/*/*.toml"))}
    examples = sorted([*configs.glob("*.toml"), *configs.glob("*/*.toml")])
    return starters | {path.stem: path for path in examples}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Write a shipped study and its files into `folder`, the study first. Overwrites nothing."""
    studies = shipped()
    if name not in studies:
        raise InputError(f"there is no starter or example '{name}'. {suggestion(name, studies)}")
    path = studies[name]
    files = dict(load_study(path).origin.source.files)
    files[path.name] = f"#:schema ./{SCHEMA_FILE}\n".encode() + files[path.name]
    if path.parent.name == name and (credit := path.with_name("README.md")).exists():
        files[f"{name}.md"] = credit.read_bytes()
    for target, content in ((folder / file, content) for file, content in files.items()):
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target} exists already. Move it, or choose another --out.")
    files[SCHEMA_FILE] = json.dumps(json_schema(), indent=1).encode()
    for file, content in files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(content)
    return [folder / file for file in files]

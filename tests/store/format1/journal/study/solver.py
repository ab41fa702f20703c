"""Stands in for your own program: it reads input.json and leaves output.json."""

import json
from pathlib import Path

x = json.loads(Path("input.json").read_text())
stress = [1000 * x["P"] * arm / W for arm, W in zip(x["arm"], x["W"], strict=True)]
Path("output.json").write_text(json.dumps({"stress": stress}))

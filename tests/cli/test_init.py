import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

import pfail
from pfail.study.examples import shipped
from pfail.study.kinds import installed_kinds
from tests.models.cooling_tower.nonlinear.walls import COARSE
from tests.studies import bare_run

NAMES = [pytest.param(n, marks=pytest.mark.calculix) if n == "cantilever" else n for n in shipped()]


def test_every_model_kind_has_a_starter(command):
    assert set(installed_kinds()) <= set(command("init", "--list").out.split())


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.long
def test_what_init_writes_fits_the_schema_and_runs(command, name):
    study = Path(command("init", name, "--out", "new").out.split()[-1])
    schema = json.loads(Path("new/pfail.schema.json").read_text())
    jsonschema.validate(tomllib.loads(study.read_text(encoding="utf-8")), schema)
    quick = COARSE if name == "tower_nonlinear" else ()
    result = bare_run(pfail.load_study(study, quick), "run", samples=3).summary()
    assert (result.samples, result.errored) == (3, 0)


def test_the_schema_knows_a_misspelt_key(command):
    study = tomllib.loads(shipped()["python"].read_text(encoding="utf-8"))
    study["model"]["vectorised"] = False
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(study, command("schema").json)


def test_init_overwrites_nothing(command):
    Path("model.py").write_text("mine")
    outcome = command("init", "python")
    assert outcome.status == 2 and "model.py exists already" in outcome.err
    assert [path.name for path in Path().iterdir()] == ["model.py"]

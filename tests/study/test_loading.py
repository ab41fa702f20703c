import pytest

import pfail
from tests.studies import R_MINUS_S


def load(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "beam.toml").write_bytes(text.encode(encoding))
    return pfail.load_study(tmp_path / "beam.toml", overrides)


def test_defaults(tmp_path):
    study = load(tmp_path, R_MINUS_S[R_MINUS_S.index("[variables.R]") :])
    assert (study.name, study.seed, study.budget) == ("beam", 0, 200_000)
    assert (study.settings.samples, study.settings.keep) == (10_000, "all")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad_reads_the_same(tmp_path, encoding):
    saved = load(tmp_path, R_MINUS_S.replace("\n", "\r\n"), encoding=encoding)
    assert saved.identity() == load(tmp_path, R_MINUS_S).identity()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("samples", "sampels", "study.sampels: unknown key. Did you mean 'samples'?"),
        ("[limit_states.", "[limit_state.", "Did you mean 'limit_states'?"),
        ("margin =", "margn =", "limit_states.failure.margn: unknown key. Did you mean 'margin'"),
        ("2000", "0", "study.samples: should be greater than or equal to 1, not 0"),
        ("2000", "20.5", "study.samples: should be a whole number"),
        ("2000", "true", "study.samples: should be a whole number"),
        ("samples = 2000", 'keep = "best"', "study.keep: should be 'all', 'worst' or 'summary'"),
        ("mean = 4.0", "mean = 4,0", "Decimals take a point"),
        ('"R - S"', "R - S", "need quotes"),
        ('"R - S"', "“R - S”", "straight quotes"),
        ('"R - S"', '"R - T"', "model.outputs.g: unknown name 'T'"),
        ('"R - S"', "true", "model.outputs.g: should be a number, an expression"),
        ('g = "R', 'R = "R', "model.outputs.R: a variable or constant already has this name"),
        ('"expression"', '"expresion"', "model.kind: unknown kind 'expresion'. Did you mean"),
        ('margin = "g"', 'margin = "h"', "limit_states.failure.margin: unknown name 'h'"),
        ('margin = "g"', 'demand = "S"', "limit_states.failure: give demand and capacity"),
        ('margin = "g"', 'any = ["failur"]', "failure.any: there is no limit state 'failur'"),
        ('margin = "g"', 'all = ["failure"]', "limit_states.failure: it contains itself"),
        ("[model]", "[constants]\nR = 1\n[model]", "constants.R: a variable already has"),
        ("[model]", "[constants]\nc = [1, nan]\n[model]", "constants.c: should be a finite"),
        ("[variables.S]", '[variables."S 1"]', "variables.S 1: a name may hold only"),
        ("std = 1.0", "std = -1.0", "variables.R.std"),
    ],
)
def test_a_fault_names_the_file_and_the_key(tmp_path, old, new, message):
    with pytest.raises(pfail.InputError) as fault:
        load(tmp_path, R_MINUS_S.replace(old, new))
    assert str(fault.value).startswith(str(tmp_path / "beam.toml"))
    assert message in str(fault.value)


def test_overrides_set_add_and_remove_keys(tmp_path):
    overrides = (
        "study.samples=1e6",
        "variables.R.std=",
        "variables.R.cov=0.5",
        "model.outputs.g=R/2",
    )
    study = load(tmp_path, R_MINUS_S, *overrides)
    assert study.settings.samples == 1_000_000
    assert study.space.marginals[0].moments() == (4, 2)
    assert study.identity()["model"]["outputs"] == {"g": "R/2"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("seed", "KEY=VALUE"),
        ("study.sed=1", "Did you mean 'seed'"),
        ("study.name.x=1", "not a table"),
    ],
)
def test_a_bad_override_is_refused(tmp_path, override, message):
    with pytest.raises(pfail.InputError, match=message):
        load(tmp_path, R_MINUS_S, override)


def test_a_missing_study_suggests_its_neighbour(tmp_path):
    load(tmp_path, R_MINUS_S)
    with pytest.raises(pfail.InputError, match=r"Did you mean 'beam\.toml'"):
        pfail.load_study(tmp_path / "baem.toml")

import pytest

import scplib
from scplib.catalogue.entries import entries, lookup
from scplib.paths import cache_folder, path_setting
from tests.support.examples import random_instance, shuffled

pytestmark = pytest.mark.slow


def test_the_catalogue_has_113_distinct_instances():
    assert len({entry.fingerprint for entry in entries()}) == len(scplib.instance_names()) == 113
    assert (len(scplib.instance_names("weighted")), len(scplib.instance_names("unicost"))) == (
        65,
        15,
    )


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("4.1", "scp41"),
        ("4.10", "scp410"),
        ("NRG.2", "scpnrg2"),
        ("g.2", "scpnrg2"),
        ("E.1", "scpnre1"),
        ("scpe1", "scpe1"),
        ("UE.1", "scpe1"),
        ("CYC.8", "scpcyc08"),
        ("AA03", "aa03"),
        ("data.135", "stein135"),
        ("scp41.txt.gz", "scp41"),
    ],
)
def test_an_instance_answers_to_its_other_names(alias, name):
    assert lookup(alias).name == name


def test_no_name_is_shadowed_by_another():
    for entry in entries():
        assert lookup(entry.name) is lookup(entry.label) is lookup(entry.file) is entry


@pytest.mark.parametrize(("name", "message"), [("rail508", "'rail5"), (4.10, "name is text")])
def test_a_bad_name_gets_advice(name, message):
    with pytest.raises(scplib.InputError, match=message):
        scplib.load(name)


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)
def test_each_published_file_is_detected_and_matches_the_catalogue(entry):
    folders = filter(None, [path_setting("SCPLIB_DATA"), cache_folder() / "instances"])
    files = [folder / (entry.file + suffix) for folder in folders for suffix in ("", ".gz")]
    if not (file := next(filter(lambda file: file.exists(), files), None)):
        pytest.skip(f"needs {entry.file} in SCPLIB_DATA")
    instance = scplib.read(file)
    size = instance.n_rows, instance.n_columns, instance.n_nonzeros
    assert size == (entry.rows, entry.columns, entry.nonzeros)
    assert instance.fingerprint == entry.fingerprint


@pytest.mark.usefixtures("no_data")
@pytest.mark.parametrize("name", scplib.instance_names("CYC", "CLR"))
def test_the_generators_give_the_published_files(name):
    instance = scplib.load(name)
    assert (instance.name, instance.fingerprint) == (name, lookup(name).fingerprint)


def test_the_best_known_cost_goes_by_content():
    instance = scplib.load("CYC.6")
    assert scplib.best_known(scplib.Instance.from_matrix(instance.to_sparse())) == 60
    assert scplib.best_known(shuffled(instance, 0)) is None
    assert scplib.best_known(random_instance(0)) is None

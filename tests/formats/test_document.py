import pytest

from ssmfit.formats.document import read_document


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_however_it_was_saved(save, encoding):
    text = "# Mänty\r\nSeed:\t12\r\nscan:\r\n\tstep: 1e-3\r\nname: no\r\n"
    assert read_document(save(text.encode(encoding))).content == {
        "seed": 12,
        "scan": {"step": 0.001},
        "name": "no",
    }


def test_a_setting_can_be_given_under_a_switch_that_is_on(save):
    document = read_document(save("uncertainty: true"))
    document.override("uncertainty.simulations=600")
    assert document.content == {"uncertainty": {"simulations": 600}}

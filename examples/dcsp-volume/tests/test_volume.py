from dcsp.testing import check_component


def test_volume_keeps_the_contract():
    check_component("method", "volume")

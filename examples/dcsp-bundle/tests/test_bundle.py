from dcsp.testing import check_component


def test_bundle_keeps_the_contract():
    check_component("solver", "bundle")

from dcsp.testing import check_component


def test_cheap_hours_keeps_the_contract():
    check_component("policy", "cheap_hours")

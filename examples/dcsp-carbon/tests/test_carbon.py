from dcsp_carbon import Carbon

from dcsp.testing import check_component, check_rule


def test_carbon_keeps_the_contract():
    check_component("rule", "carbon")


def test_the_cap_is_on_intensity_times_draw():
    intensity, cap = [4, 1, 3, 2, 5, 1], 16

    def holds(instance, schedule):
        return schedule.draws(instance).sum(axis=0) @ intensity <= cap

    check_rule(Carbon(intensity, cap), holds=holds)

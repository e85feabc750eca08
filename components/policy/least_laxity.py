"""The usual rule for scarce ports or power. It looks at no price."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Decision, Situation, serve


@dataclass
class LeastLaxity:
    """Full power first for the battery that can wait the least, by what it has stated."""

    def decide(self, situation: Situation) -> Decision:
        here = situation.here
        lacking_kwh = (here.stated_kwh - here.drawn_kwh).clip(min=0)
        periods_to_charge = lacking_kwh / (here.kw * situation.facility.hours)
        laxity = here.stated_due - situation.now - periods_to_charge
        return serve(situation, np.argsort(laxity, kind="stable"), displace=True)

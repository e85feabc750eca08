"""Which way a meter counts. Production taken for load would be wrong twice over."""

from decimal import Decimal

from dcsp.errors import require
from dcsp.readers.load.channels import Channel
from dcsp.readers.load.metered import LOAD, PRODUCTION, ByHand, Metered
from dcsp.readers.load.vocabulary import DRAWN, GENERATOR, Flow, flow_of
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import MADE_ON, says

SIGNS = ("as-is", "reversed")


def is_reversed(
    channel: Channel,
    kws: list[Decimal],
    titles: list[str],
    what: Metered,
    by_hand: ByHand,
    request: Request,
) -> bool:
    """`kws` are the plan's days' figures, and `channel` is the first that they come from."""
    if by_hand.sign:
        return by_hand.sign == "reversed"
    if what == PRODUCTION:
        return _is_production_reversed(channel, kws, by_hand, request)
    if sum(kws) > 0:
        _check_positive_load(channel, kws, titles, by_hand, request)
    elif any(kws) and max(kws) <= 0:
        _check_negative_load(channel, request)
    return False


def _is_production_reversed(
    channel: Channel, kws: list[Decimal], by_hand: ByHand, request: Request
) -> bool:
    sign = PRODUCTION.option("sign")
    if sum(kws) < 0:
        require(
            channel.flow == Flow.PRODUCED,
            "its figures are mostly below 0, but production counts as positive; if they are "
            f"production, add {sign} reversed, and if they are a load with a surplus, "
            f"give the file as {LOAD.flag}",
        )
        request.notes.append(f"its production is written below 0, and reversed (else set {sign})")
        return True
    if by_hand.column or not any(kws):
        return False
    require(
        channel.flow not in (Flow.IMPORT, Flow.CONSUMED, Flow.NET),
        f"its column {channel.text!r} sounds like load; if it is, give the file as {LOAD.flag}, "
        f"and if it is production, add {sign} as-is",
    )
    if channel.flow == Flow.EXPORT:
        request.warnings.append(
            f"{channel.text!r} sounds like export, which lacks the production that the site "
            f"uses itself; if it is all the production, add {sign} as-is"
        )
    return False


def _check_positive_load(
    channel: Channel, kws: list[Decimal], titles: list[str], by_hand: ByHand, request: Request
) -> None:
    sign = LOAD.option("sign")
    remedy = (
        f"if the site feeds it in, add {sign} reversed or give the file as {PRODUCTION.flag}, "
        f"and if the site draws it, add {sign} as-is"
    )
    if channel.flow in (Flow.PRODUCED, Flow.EXPORT):
        doubt = f"its column {channel.text!r} sounds like {channel.flow.value}; {remedy}"
        # A load may well be called "Production hall", but then it never stops.
        is_plain = says(GENERATOR, channel.text) or channel.flow == Flow.EXPORT or min(kws) <= 0
        require(by_hand.column or not is_plain, doubt)
        if is_plain or not by_hand.column:
            request.warnings.append(doubt)
    elif channel.flow == Flow.UNKNOWN and not by_hand.column:
        flows = {flow_of(text): text for text in titles if not says(MADE_ON, text)}
        if Flow.PRODUCED in flows and not flows.keys() & {Flow.CONSUMED, Flow.IMPORT}:
            doubt = f"its title {flows[Flow.PRODUCED][:80]!r} sounds like production; {remedy}"
            require(min(kws) > 0, doubt)
            request.warnings.append(doubt)


def _check_negative_load(channel: Channel, request: Request) -> None:
    """A surplus at all hours is rare, and some meters count what is drawn as negative."""
    if channel.flow in (Flow.PRODUCED, Flow.EXPORT):
        return
    sign = LOAD.option("sign")
    doubt = (
        f"{channel.text!r} is never above 0, which would be a surplus at all hours; if the site "
        f"draws it, add {sign} reversed, and if it is a surplus, {sign} as-is"
    )
    require(not says(DRAWN, channel.text), doubt)
    request.warnings.append(doubt)

"""Ids for records that were not given one."""

import random
from collections.abc import Callable, Iterator
from itertools import count

from django.utils.text import slugify

ADJECTIVES = """
    agile amber azure bold brave breezy bright brisk calm candid cheery civil clever coral cosmic
    crisp dapper daring deft eager early fair fancy fleet frank fresh gentle glad golden grand
    happy hardy hazel honest humble ivory jade jolly keen kind lively loyal lucid lucky lunar
    mellow merry mighty misty modest neat nimble noble olive patient plucky polar proud quick
    quiet rapid ready regal rosy rustic sandy serene sharp silver sleek smart snowy solar spry
    steady sunny swift tidy vivid warm wise witty young zesty
""".split()  # noqa: SIM905
NOUNS = """
    acorn alder aspen badger beacon beaver birch bison brook canyon cedar cliff clover comet
    condor crane creek dingo dolphin dune eagle egret elm ember falcon fern finch fjord forest fox
    gecko glacier grove harbor hare hawk heron ibis island jaguar kestrel koala lagoon lark lemur
    lotus lynx maple marten meadow mesa moose newt oak orca osprey otter owl panda pebble pine
    plover puffin quail raven reef ridge river robin salmon seal sparrow spruce stork summit swan
    tapir tern tiger trout tundra walrus willow wren
""".split()  # noqa: SIM905

TRIES_AT_EACH_LENGTH = 8

IsTaken = Callable[[str], bool]


def new_task_id(is_taken: IsTaken) -> str:
    """Such as `brave-otter`. As the pairs fill up a number follows, with ever more digits."""
    return next(name for name in _task_ids() if not is_taken(name))


def id_from_name(name: str, fallback: str, is_taken: IsTaken) -> str:
    stem = slugify(name)[:48].strip("-") or fallback
    candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(candidate for candidate in candidates if not is_taken(candidate))


def _task_ids() -> Iterator[str]:
    for digits in count():
        for _ in range(TRIES_AT_EACH_LENGTH):
            pair = f"{random.choice(ADJECTIVES)}-{random.choice(NOUNS)}"
            yield f"{pair}-{random.randrange(10**digits)}" if digits else pair

import argparse
import json

import pytest

from tests.compatibility.interface import all_facts, breaks, call_facts, key_facts, parser_facts
from tests.helpers import DATA


@pytest.mark.slow
def test_every_released_name_argument_flag_and_key_still_holds():
    releases, now = sorted((DATA / "interface").glob("*.json")), all_facts()
    assert releases
    for release in releases:
        assert breaks(json.loads(release.read_text("utf-8")), now) == []


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, d=0, *, c=2, e=0: 0, False),
        (lambda a=0, b=1, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=3, *, c=2: 0, True),
        (lambda a, renamed=1, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, /, b=1, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, needed: 0, True),
    ],
)
def test_the_guard_tells_a_changed_signature_from_a_wider_one(later, is_break):
    released = call_facts("f", lambda a, b=1, *, c=2: 0)
    assert bool(breaks(released, call_facts("f", later))) == is_break


@pytest.mark.parametrize(
    ("flags", "is_break"),
    [
        ({"--to": {"choices": ["a", "b", "c"]}, "--new": {}}, False),
        ({"--to": {"choices": ["a"]}}, True),
        ({"--into": {"choices": ["a", "b"]}}, True),
        ({"--to": {"choices": ["a", "b"], "nargs": 2}}, True),
        ({"--to": {"choices": ["a", "b"]}, "--new": {"required": True}}, True),
    ],
)
def test_the_guard_tells_a_changed_flag_from_a_new_one(flags, is_break):
    def facts(flags):
        parser = argparse.ArgumentParser()
        for flag, options in flags.items():
            parser.add_argument(flag, **options)
        return parser_facts("command", parser)

    assert bool(breaks(facts({"--to": {"choices": ["a", "b"]}}), facts(flags))) == is_break


@pytest.mark.parametrize(
    ("later", "is_break"),
    [({"a": [{"b": 2.5, "c": 0}], "d": 0}, False), ({"a": [{"c": 1}]}, True), ({"a": [{"b": "1"}]}, True)],
)
def test_the_guard_tells_a_changed_key_from_a_new_one(later, is_break):
    assert bool(breaks(key_facts("out", {"a": [{"b": 1}]}), key_facts("out", later))) == is_break

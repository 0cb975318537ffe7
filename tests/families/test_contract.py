"""The contract suite, on each ready specification."""

import tomllib

from bayesspread.families.frame.registry import own_families
from bayesspread.testing import Contract
from bayesspread.workflow.ready import own_models


class TestReady(Contract):
    specifications = tuple(own_models())


def test_every_family_has_a_ready_specification():
    specified = {tomllib.loads(path.read_text("utf-8"))["family"] for path in own_models().values()}
    assert specified == set(own_families())

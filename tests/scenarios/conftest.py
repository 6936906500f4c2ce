import sys
from types import ModuleType

import pytest


def _judge(shared, name):
    path = shared / f"{name}.py"
    module = sys.modules[name] = ModuleType(name)
    exec(compile(path.read_text("utf-8"), path, "exec"), vars(module))  # an import would leave a cache beside it
    yield module
    del sys.modules[name]


@pytest.fixture(scope="module")
def referee(shared):
    """The independent judge of formats 1 and 2."""
    yield from _judge(shared, "referee2")


@pytest.fixture(scope="module")
def referee3(shared, referee):
    """The independent judge of all three formats."""
    yield from _judge(shared, "referee3")

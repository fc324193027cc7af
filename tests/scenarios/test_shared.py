import json
from decimal import Decimal

import pytest

from allocation.evaluation import POLICIES
from tests.support.live import ssp
from tests.support.scenarios import referee


@pytest.mark.parametrize(("name", "policy"), [*(("paper-L-V-1", policy) for policy in POLICIES), ("adx-1", "greedy")])
def test_the_referee_accepts_every_policy(shared, tmp_path, name, policy):
    folder, decisions = shared / "scenarios" / name, tmp_path / "decisions"
    printed = ssp(
        "evaluate", folder, "--policy", policy, "--decisions", decisions, "--json", "--gap", 0.4, "--time-limit", 60
    )
    revenue = Decimal(json.loads(printed.stdout)["policies"][policy]["revenue"])
    assert revenue == pytest.approx(referee(shared, folder, decisions), rel=Decimal("1e-6"))
    reference = json.loads((shared / "scenarios/reference.json").read_text())[name]
    if policy == "optimal":
        assert float(revenue) >= 0.995 * float(reference.get("optimum", reference["bound"]))
    if policy == "greedy":
        assert float(revenue) == pytest.approx(float(reference["greedy"]), rel=1e-5)

"""CrossHair confirms each contract over all paths, and refutes its false twin."""

import inspect

import pytest
from crosshair.core_and_libs import AnalysisKind, MessageType, analyze_function
from crosshair.options import AnalysisOptionSet

from proofs_checks.contracts import CONTRACTS, budgets, descent, intervals
from proofs_checks.contracts.claim import Claim, Contract

# Only a count of paths ends an analysis, so the machine's load cannot change a verdict. No contract
# has a fifth as many paths, and a path takes a small fraction of a second.
LIMITS = AnalysisOptionSet(
    analysis_kind=[AnalysisKind.PEP316],
    max_iterations=5000,
    max_uninteresting_iterations=5000,
    per_path_timeout=600,
)


@pytest.mark.parametrize("contract", CONTRACTS)
def test_the_contract_is_confirmed_and_its_twin_refuted(contract: Contract) -> None:
    (claim,), (twin,) = (check.analyze() for check in analyze_function(contract, LIMITS))
    assert (claim.state, claim.message) == (MessageType.CONFIRMED, "Confirmed over all paths.")
    assert twin.state == MessageType.POST_FAIL, twin.message


def test_no_contract_is_left_out() -> None:
    written = {
        function
        for module in (intervals, descent, budgets)
        for _, function in inspect.getmembers(module, inspect.isfunction)
        if function.__annotations__.get("return") is Claim
    }
    assert written == set(CONTRACTS)

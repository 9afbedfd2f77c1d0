"""Break the sampling on purpose, in a copy, and show that each sampling test notices.

python -m scripts.break_sampling
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
_DRAW = "draw = 1.0 - uniform_ahead(random, ahead)"
_QUANTA = "quanta = flow / sampling.theta"

# what is broken: (text in sampling.py, its replacement, the tests that must fail)
FAULTS = {
    "draws are too small": (
        _DRAW,
        "draw = 0.8 * (1.0 - uniform_ahead(random, ahead))",
        {
            "test_paper_rbs_is_unbiased_at_each_level",
            "test_default_keeps_its_bound_over_many_seeds",
        },
    ),
    "quanta are too large": (
        "sampling.theta",
        "(40 * sampling.theta)",
        {"test_paper_rbs_keeps_the_variance_bound", "test_default_keeps_its_bound_over_many_seeds"},
    ),
    "nothing is sampled": (
        _QUANTA,
        "quanta = math.inf",
        {
            "test_paper_rbs_keeps_the_cost_bound",
            "test_default_samples_and_saves_work_on_high_degrees",
        },
    ),
}


def _failures(old: str, new: str) -> set[str]:
    """The sampling tests that fail once `old` is replaced by `new` in a copy of sampling.py."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "app", Path(folder, "targetrank"))  # hides the installed package
        shutil.copytree(ROOT / "tests", Path(folder, "tests"))
        kernel = Path(folder, "targetrank/engine/backward/sampling.py")
        kernel.write_text(kernel.read_text().replace(old, new))
        line = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "--tb=no",
            "tests/engine/backward/test_sampling.py",
        ]
        report = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)
    return set(re.findall(r"^FAILED \S+::(\w+)", report.stdout, re.MULTILINE))


def main() -> int:
    """Try each fault. Returns the number of tests that should have failed and did not."""
    unnoticed = 0
    for fault, (old, new, expected) in FAULTS.items():
        missed = expected - _failures(old, new)
        print(f"{fault}: {f'not noticed by {sorted(missed)}' if missed else 'noticed'}")
        unnoticed += len(missed)
    return unnoticed


if __name__ == "__main__":
    sys.exit(main())

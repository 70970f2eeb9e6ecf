"""Which clips a change made better or worse.

python benchmarks/changes.py BEFORE AFTER

Each folder holds the scores that benchmarks/corpus.py saved for one part of the corpus.
"""

import json
import sys
from pathlib import Path

# The least change in each figure that is not noise. More is worse.
FAULTS = {"wrong": 0.1, "slow": 0.3, "size": 0.2, "error": 0.0003, "tracking_errors": 1}
# Pairs of parts passed and parts tried.
EDITS = ("picks", "deletes", "moves")


def changes(before: dict, after: dict) -> tuple[list[str], list[str]]:
    """What got better, and what got worse."""
    found: tuple[list[str], list[str]] = [], []
    if ("failed" in before) != ("failed" in after):
        found["failed" in after].append("fails" if "failed" in after else "runs")
    for name in (*FAULTS, *EDITS):
        if name in before and name in after:
            old, new = (row[name][0] if name in EDITS else row[name] for row in (before, after))
            if abs(new - old) >= max(FAULTS.get(name, 1), 0.05 * old):
                found[(new > old) != (name in EDITS)].append(f"{name} {old} → {new}")
    return found


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    before, after = map(Path, sys.argv[1:])
    print("| Clip | Better | Worse |\n|---|---|---|")
    for saved in sorted(after.glob("*.json")):
        if not saved.name.endswith(".lottie.json") and (before / saved.name).exists():
            rows = (json.loads((folder / saved.name).read_text()) for folder in (before, after))
            better, worse = changes(*rows)
            if better or worse:
                print(f"| {saved.stem} | {', '.join(better)} | {', '.join(worse)} |")


if __name__ == "__main__":
    main()

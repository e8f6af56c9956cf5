"""The check of a notebook: a sample of its archived trials is computed again, and compared."""

from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache

from scplib.errors import MissingDataError
from scplib.problem.catalogue import lookup
from scplib.problem.loading import ensure_available
from scplib.problem.recipes import Deferred, root_of
from scplib.study import sampling
from scplib.study.archive import Archive
from scplib.study.comparing import difference, obstacle, outcome_digest
from scplib.study.computing import Computer, Trial, changed_since_loaded
from scplib.study.editions import is_edited
from scplib.study.keys import Key, Outcome
from scplib.study.store import Check, Store

NO_FILE = "need a benchmark file that this machine lacks"

# These take milliseconds, and a paper prints their every digit. So all their runs are checked.
_ALWAYS, _ALWAYS_BELOW_COLUMNS = ("descent", "greedy"), 1_000_000
_LEAST_SECONDS = 0.001  # what a trial costs, however short


@dataclass
class Findings:
    recomputed: int = 0
    recomputed_seconds: float = 0
    comparable: int = 0
    checked_so_far: int = 0  # of those, in this run and earlier ones
    incomparable: dict[str, int] = field(default_factory=dict)  # by the reason
    advice: str = ""  # how to get a file that is lacking
    differences: list[str] = field(default_factory=list)


class Checker:
    def __init__(self, archive: Archive, store: Store, computer: Computer) -> None:
        self._archive, self._store, self._computer = archive, store, computer
        self._findings, self._trials = Findings(), dict[Key, Trial]()
        self._agreed: set[Key] = set()
        self._is_here = cache(self._can_be_had)

    def check(
        self, steps: list[list[Trial]], stored: Mapping[Key, Outcome], budget: float
    ) -> Findings:
        """Spend about `budget` processor seconds. `stored` has the trials that this machine had."""
        self._admit({trial.key: trial for step in steps for trial in step}, stored)
        self._agreed, disputed = self._earlier_checks(stored)
        groups = [self._by_variant(step) for step in steps]

        always = [key for key in self._trials if self._is_always_checked(key)]
        chosen = sampling.representatives(groups, self._seconds, self._agreed, budget)
        batch = dict.fromkeys([*disputed, *always, *chosen])
        waiting = sampling.further(groups, self._seconds, self._agreed | set(batch), budget)[::-1]
        expected, pace, left = 0.0, 1.0, budget  # pace: this machine's seconds for an archived one
        while True:
            planned = sum(map(self._seconds, batch))
            while waiting and planned * pace < left:
                batch[key := waiting.pop()] = None
                planned += self._seconds(key)
            if not batch:
                break
            self._compute_again(sorted(batch, key=self._seconds, reverse=True))
            batch, expected = {}, expected + planned
            pace = max(self._findings.recomputed_seconds / expected, 0.2)
            left = budget - self._findings.recomputed_seconds
        self._findings.recomputed_seconds = round(self._findings.recomputed_seconds, 1)
        self._findings.checked_so_far = len(self._agreed)
        return self._findings

    def _admit(self, used: dict[Key, Trial], stored: Mapping[Key, Outcome]) -> None:
        reasons: Counter[str] = Counter()
        for key, trial in used.items():
            archived = self._archive.outcomes.get(key)
            if archived is None or (key in stored and is_edited(key, archived)):
                continue  # the report has this machine's own result
            recipe = self._archive.recipes[key.fingerprint]
            root = root_of(recipe)
            reason = obstacle(key, recipe, archived)
            if not reason and root["make"] == "load" and not self._is_here(root["name"]):
                reason = NO_FILE
            if not reason:
                self._trials[key] = trial
            elif key not in stored:
                reasons[reason] += 1
        self._findings.comparable = len(self._trials)
        self._findings.incomparable = dict(reasons)

    def _earlier_checks(self, stored: Mapping[Key, Outcome]) -> tuple[set[Key], set[Key]]:
        """Those that agreed, and those that did not, which every run must look at again."""
        archived = self._archive.outcomes
        agreement = {
            key: check.agreed
            for key, check in self._store.checks().items()
            if key in self._trials and check.archived == outcome_digest(archived[key])
        }
        for key in self._trials.keys() & stored.keys():
            agreement[key] = not difference(archived[key], stored[key])
        agreed = {key for key, has_agreed in agreement.items() if has_agreed}
        return agreed, agreement.keys() - agreed

    def _by_variant(self, step: list[Trial]) -> sampling.Step:
        variants: dict[str, list[Key]] = {}
        for trial in step:
            if trial.key in self._trials:
                variants.setdefault(trial.variant, []).append(trial.key)
        return list(variants.values())

    def _is_always_checked(self, key: Key) -> bool:
        root = root_of(self._archive.recipes[key.fingerprint])
        is_huge = root["make"] == "load" and lookup(root["name"]).columns >= _ALWAYS_BELOW_COLUMNS
        return key.method in _ALWAYS and not is_huge

    def _seconds(self, key: Key) -> float:
        return max(self._archive.outcomes[key]["seconds"], _LEAST_SECONDS)

    def _compute_again(self, keys: list[Key]) -> None:
        trials = [self._trials[key] for key in keys if self._is_made_as_archived(key)]
        changed = changed_since_loaded(trials)
        with closing(self._computer.finished(trials, "checking archived trials")) as results:
            for key, fresh in results:
                archived = self._archive.outcomes[key]
                self._findings.recomputed += 1
                self._findings.recomputed_seconds += fresh["seconds"]
                if what := difference(archived, fresh):
                    self._dispute(key, what)
                else:
                    self._agreed.add(key)
                if key.method not in changed:
                    self._store.put_check(key, Check(outcome_digest(archived), not what))

    def _is_made_as_archived(self, key: Key) -> bool:
        item = self._trials[key].instance
        if isinstance(item, Deferred) and item.instance.fingerprint != key.fingerprint:
            self._dispute(key, "its recipe now makes another instance")
            return False
        return True

    def _dispute(self, key: Key, what: str) -> None:
        self._agreed.discard(key)
        self._findings.differences.append(f"{self._trials[key]}: {what}.")

    def _can_be_had(self, name: str) -> bool:
        try:
            ensure_available(name)
        except MissingDataError as error:
            self._findings.advice = self._findings.advice or str(error)
            return False
        return True

"""Where one notebook's trials come from, and the record of those that it has used."""

import gc
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from scplib.algorithms.solve import installed_peers
from scplib.catalogue.entries import lookup
from scplib.catalogue.recipes import Deferred, recipe_of
from scplib.errors import InputError
from scplib.methods import PEERS
from scplib.trials.archive import SUFFIX, Archive, read_archive, write_archive
from scplib.trials.check import Checker, Findings
from scplib.trials.computing import Computer, changed_since_loaded, stored_outcomes
from scplib.trials.equivalent_code import is_edited
from scplib.trials.estimates import Estimates
from scplib.trials.keys import Key, Outcome
from scplib.trials.planning import Trial, listed
from scplib.trials.provenance import provenance
from scplib.trials.settings import TrialSettings
from scplib.trials.store import Store, open_store


class TrialSource:
    """A trial comes from the store, or else from the archive if that is served, or is computed."""

    def __init__(self, key: str, settings: TrialSettings) -> None:
        self._settings, self._file = settings, settings.archives / (key + SUFFIX)
        self._computer = Computer(settings.jobs, settings.scheduler, self._guess)
        self._steps: list[list[Trial]] = []
        self._outcomes: dict[Key, Outcome] = {}
        self._sources: dict[Key, str] = {}  # archive, store or computed
        self._findings, self._checked = Findings(), 0
        self.edited: set[str] = set()  # methods whose archived trials another code made
        self.unloaded: set[str] = set()  # files that were edited after Python loaded them

    def outcomes(
        self, instances: Any, plan: Callable[[Any], list[Trial]], one_machine: bool = False
    ) -> tuple[list[Trial], list[Outcome]]:
        """`plan` makes the trials on some instances.

        With `one_machine`, either all of them come from the archive or none does.
        """
        served = self._served
        items = [served.recognised(i) if isinstance(i, Deferred) else i for i in listed(instances)]
        trials = plan(items)
        archived = {trial.key: old for trial in trials if (old := served.outcome_of(trial))}
        is_whole = all(trial.key in archived for trial in trials)
        with self._open_store() as store:
            uses_store = store and not (one_machine and is_whole)
            found = {"store": stored_outcomes(trials, store) if store and uses_store else {}}
            found["archive"] = {
                key: outcome
                for key, outcome in archived.items()
                if key not in found["store"] and (is_whole or not one_machine)
            }
            known = found["store"].keys() | found["archive"].keys()
            self._require_archived([trial for trial in trials if trial.key not in known])
            trials = [trial if trial.key in known else _as_made_here(trial) for trial in trials]
            if store:  # one that has changed its key may be stored under the new one
                found["store"] |= stored_outcomes([t for t in trials if t.key not in known], store)
            pending = [t for t in trials if t.key not in known and t.key not in found["store"]]
            self._computer.compute(pending, store, into=found.setdefault("computed", {}))
        for source, outcomes in found.items():
            self._outcomes |= outcomes
            for key in outcomes:  # one that this run computed is in the store by its next use
                is_ours = source == "store" and self._sources.get(key) == "computed"
                self._sources[key] = "computed" if is_ours else source
        self.edited |= {key.method for key, old in found["archive"].items() if is_edited(key, old)}
        self.unloaded.update(changed_since_loaded(trials))
        self._steps.append(trials)
        return trials, [self._outcomes[trial.key] for trial in trials]

    def has_archived(self, name: str) -> bool:
        return lookup(name).fingerprint in self._served.recipes

    def archived_methods(self) -> set[str]:
        return {key.method for key in self._served.outcomes}

    def is_published_function(self, label: str) -> bool:
        """Whether the published run has this function's trials, or as yet those of no function."""
        try:
            own = [key for key in self._published.outcomes if key.is_own]
        except InputError:
            return False
        is_archived = any(label in key.method + key.parameters for key in own)
        return self._settings.is_publishing or is_archived or not own

    def peers(self) -> list[str]:
        if not self._served.outcomes:
            return installed_peers()
        return [peer for peer in PEERS if peer in self.archived_methods()]

    def check(self, is_variation: bool, share: float = 1) -> None:
        """Once for the same trials, so that a notebook's last cell can run again."""
        settings, cores = self._settings, self._computer.processes
        if settings.is_checking and len(self._outcomes) > self._checked:
            own = {k: self._outcomes[k] for k in self._sources if self._sources[k] != "archive"}
            computer = replace(self._computer, jobs=max(cores // settings.notebooks_at_once, 1))
            with open_store(settings.store) as store:
                checker = Checker(self._served, computer, store)
                checker.admit(chain(*self._steps), own)
                seconds = share * cores * settings.check_seconds
                checker.check_by_time(self._steps, seconds, is_variation)
            self._findings, self._checked = checker.findings, len(self._outcomes)

    def totals(self) -> dict[str, Any]:
        """For the summary. `archived` is the archive's date, if the run only rebuilds it."""
        sources = Counter(self._sources.values())
        is_rebuilt = self._settings.from_archive and self._outcomes
        return {
            "trials": len(self._outcomes),
            "trial_seconds": round(sum(o["seconds"] for o in self._outcomes.values()), 1),
            "archived": self._served.made["date"][:10] if is_rebuilt else "",
            "from_archive": sources["archive"],
            "from_store": sources["store"],
            "computed": sources["computed"],
            "edited": sorted(self.edited),
            "unloaded": sorted(self.unloaded),
        } | asdict(self._findings)

    def save(self, out: Path) -> None:
        """Write the archive that `--publish` will copy. Each trial keeps its own provenance."""
        if self._settings.is_publishing and self._outcomes and not self._settings.from_archive:
            trials = [trial for trial in chain(*self._steps) if trial.may_be_archived]
            used = {trial.key.fingerprint: trial.instance for trial in trials}
            recipes = {mark: recipe_of(instance) for mark, instance in used.items()}
            outcomes = {trial.key.in_archive: self._outcomes[trial.key] for trial in trials}
            file = out / "trials" / self._file.name
            if file.exists():  # a supplement adds its trials to those of the paper's notebook
                earlier = read_archive(file)
                recipes, outcomes = earlier.recipes | recipes, earlier.outcomes | outcomes
            write_archive(file, Archive(provenance(), recipes, outcomes))

    def _open_store(self) -> AbstractContextManager[Store | None]:
        return nullcontext() if self._settings.from_archive else open_store(self._settings.store)

    @cached_property
    def _published(self) -> Archive:
        """Read on first use, so that a notebook's first pictures need not wait."""
        is_there = self._settings.from_archive or self._file.exists()
        archive = read_archive(self._file) if is_there else Archive({}, {})
        gc.freeze()  # or Python would search its million lists for garbage, again and again
        return archive

    @cached_property
    def _served(self) -> Archive:
        return self._published if self._settings.serves_archive else Archive({}, {})

    @cached_property
    def _estimates(self) -> Estimates:
        try:
            return Estimates({} if self._settings.profile == "smoke" else self._published.outcomes)
        except InputError:  # a run that computes its own trials does not depend on the archive
            return Estimates({})

    def _guess(self, key: Key) -> float:
        return self._estimates.seconds(key)

    def _require_archived(self, pending: list[Trial]) -> None:
        """An analysis may be absent: the first release's archives have none."""
        absent = [trial for trial in pending if not trial.key.is_analysis]
        if absent and self._settings.from_archive:
            raise InputError(
                f"The archive lacks {len(absent)} trials, such as {absent[0]}. It has only the "
                "published protocol. To compute another, run without --from-archive."
            )


def _as_made_here(trial: Trial) -> Trial:
    """Another NumPy may make another instance from a recipe than the archive presumes."""
    if not isinstance(trial.instance, Deferred):
        return trial
    return trial._replace(key=trial.key._replace(fingerprint=trial.instance.instance.fingerprint))

"""The part of a `Report` that judges the claims, and collects what the front page says."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from IPython.display import Markdown, display

from scplib.errors import InputError, unknown_name
from scplib.report.exhibits import Exhibits, prose
from scplib.report.summary import UNRANKED
from scplib.study.claims import CAUSE_KINDS, Claim, Inconclusive, Verdict

Judge = Callable[[], tuple[str, Verdict | Inconclusive | bool]]
Explanation = Callable[[], tuple[str, bool]]


class Verdicts(Exhibits):
    def __init__(self, key: str, out: Path) -> None:
        super().__init__(key, out)
        self._claims: dict[str, Claim] = {}
        self._questions: dict[str, dict[str, Any]] = {}
        self._slips: list[str] = []

    def claim(
        self,
        claim: str,
        *,
        published: str,
        rule: str,
        evidence: str = "",
        needs: str = "",
        follows_from: str = "",
        revised: str = "",
    ) -> Callable[[Judge], None]:
        """Decorate a function that returns the measurement in words and the verdict, or a bool.

        If the run lacks something, `needs` says what. The claim is then `not run`. One with nothing
        `published` is a hypothesis of our own. `follows_from` has the opening words of an earlier
        claim that implies it. `revised` says why its rule or sample changed after a first run.
        `evidence` names the tables or figures that have its numbers, between spaces.
        """
        parent = self._claim_beginning(follows_from).claim if follows_from else ""

        def judge(function: Judge) -> None:
            measured, outcome = (f"Needs {needs}.", Verdict.NOT_RUN) if needs else function()
            notes = {"follows_from": parent, "revised": prose(revised)}
            if isinstance(outcome, Inconclusive):
                notes["reason"], outcome = prose(outcome.reason), Verdict.INCONCLUSIVE
            elif not isinstance(outcome, Verdict):
                outcome = Verdict.REPRODUCED if outcome else Verdict.NOT_REPRODUCED
            link = " ".join(name for name in evidence.split() if name in self._titles)
            judged = Claim(
                self.key, claim, published, prose(measured), prose(rule), outcome, link, **notes
            )
            earlier = self._claims.get(claim, judged)
            # The same judgement again keeps its cause.
            is_same = replace(earlier, cause="", cause_kind="", cause_evidence="") == judged
            self._claims[claim] = earlier if is_same else judged

        return judge

    def cause(self, opening: str, kind: str, *, evidence: str) -> Callable[[Explanation], None]:
        """Decorate a function that says why the claim with these opening words missed.

        It returns a sentence, and whether the experiment bears it out. If not, the kind is
        `unknown`. It is called only if the claim is partly or not reproduced.
        """
        if kind not in CAUSE_KINDS:
            raise unknown_name("kind of cause", kind, CAUSE_KINDS)
        claim = self._claim_beginning(opening)

        def explain(function: Explanation) -> None:
            if claim.verdict in (Verdict.PARTLY, Verdict.NOT_REPRODUCED):
                sentence, holds = function()
                doubt = "" if holds else " That does not account for all of the difference."
                self._claims[claim.claim] = replace(
                    claim,
                    cause=prose(sentence) + doubt,
                    cause_kind=kind if holds else "unknown",
                    cause_evidence=evidence if evidence in self._titles else "",
                )

        return explain

    def untestable(self, claim: str, *, published: str, reason: str) -> None:
        self._claims[claim] = Claim(self.key, claim, published, reason, "", Verdict.NOT_TESTABLE)

    def slips(self, *slips: str) -> None:
        """Show the paper's errors that could mislead a reader. The front page repeats them."""
        self._slips = [prose(slip) for slip in slips]
        display(Markdown("\n".join(f"- {slip}" for slip in self._slips)))

    def highlight(self, question: str, answer: str, *, evidence: str, rank: int = UNRANKED) -> None:
        """A finding for the front page. Its heading is a question, so it holds for any result.

        The findings stand in the order of their `rank`. Rank 1 shows its evidence, if a figure.
        """
        finding = {"question": question, "answer": prose(answer), "evidence": evidence}
        picture = self._alts.get(evidence, "") if rank == 1 else ""
        self._questions[question] = finding | {"rank": rank, "picture": picture}

    def _claim_beginning(self, opening: str) -> Claim:
        claims = [claim for text, claim in self._claims.items() if text.startswith(opening)]
        if len(claims) != 1:
            raise InputError(f"{len(claims)} claims begin with {opening!r}, and just one should.")
        return claims[0]

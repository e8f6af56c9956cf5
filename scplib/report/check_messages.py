"""Where a report's trials came from, and what was checked: in words, for page and terminal."""

from collections import Counter
from collections.abc import Iterable, Mapping

from scplib.report.summary import COUNTS, Summary
from scplib.report.tables import counted, in_words
from scplib.trials.agreement import TIMED

_MOST_NAMED = 10  # differences; summary.json has them all


def together(summaries: Iterable[Summary]) -> Summary:
    """The reports of the profile `check`, as one."""
    checked = [summary for summary in summaries if summary["profile"] == "check"]
    total: Summary = {name: sum(summary[name] for summary in checked) for name in COUNTS}
    for name in "incomparable", "unconfirmed":
        total[name] = sum((Counter(summary[name]) for summary in checked), Counter[str]())
    total["differences"] = [line for summary in checked for line in summary["differences"]]
    total["advice"] = next(filter(None, (summary["advice"] for summary in checked)), "")
    return total


def sources(summary: Summary) -> str:
    origins = {
        "from_archive": "came from the archive of our full run",
        "from_store": "had been computed here before",
        "computed": "had to be computed",
    }
    parts = [f"{summary[name]:,} {words}" for name, words in origins.items() if summary[name]]
    if len(parts) == 1:
        return f"All of the {_trials(summary['trials'])} {parts[0].partition(' ')[2]}."
    return (
        f"Of {_trials(summary['trials'])}, {in_words(parts)}." if parts else "It needs no trials."
    )


def outcome(summary: Summary) -> str:
    count, differing = summary["recomputed"], len(summary["differences"])
    agreeing = summary["checked_so_far"]
    if differing:
        verb = "differs" if differing == 1 else "differ"
        return f"The check failed: {_trials(differing)} {verb} from the archive."
    if summary["unconfirmed"]:
        return "The check failed: it could not confirm that the edited code gives these results."
    if count:
        again = f"{_trials(count)} {'was' if count == 1 else 'were'} computed again here"
        return f"{again}, and {'it agrees' if count == 1 else 'all agree'} with the archive."
    if agreeing:
        return f"The archive agrees with {_trials(agreeing)} that this machine had computed."
    if summary["from_archive"] and not _are_all_timed(summary):
        return "No trial could be computed again here."
    return ""


def limits(summary: Summary) -> list[str]:
    """What is not checked yet, and what cannot be."""
    if not summary["from_archive"] and not summary["comparable"]:
        return []  # nothing rests on the archive, as on a reader's own instance
    if _are_all_timed(summary):
        return ["They had time limits, so a new run may give other results."]
    done, lines = summary["checked_so_far"], []
    rest = summary["comparable"] - done - len(summary["differences"])
    if rest > 0:
        line = f"That leaves {rest:,} unchecked, and each further run checks others."
        if done > summary["recomputed"]:
            line = f"With its earlier runs, this machine has checked {done:,}. {line}"
        lines.append(line)
    lines += left_out(summary["incomparable"])
    if summary["advice"]:
        lines.append(summary["advice"])
    return lines


def left_out(reasons: Mapping[str, int]) -> list[str]:
    listed = "; ".join(f"those that {why} ({count:,})" for why, count in reasons.items())
    return [f"Some trials could not be checked: {listed}."] if reasons else []


def failures(summary: Summary) -> list[str]:
    """Why the check has failed; empty if it has passed."""
    rest = len(summary["differences"]) - _MOST_NAMED
    lines = summary["differences"][:_MOST_NAMED]
    if rest > 0:
        lines.append(f"And {rest:,} more.")
    if summary["unconfirmed"] and not lines:
        counts = in_words([f"{_trials(n)} of {m}" for m, n in summary["unconfirmed"].items()])
        lines += [
            f"The code has been edited, and {counts} have not been compared with the archive. "
            "If the edit changes no result, record that with scplib verify --accept. To compute "
            "its results, run with --profile paper."
        ]
    return lines


def warnings(summary: Summary, key: str) -> list[str]:
    """Markdown, for when the numbers are not those of the code in the files."""
    lines = []
    if edited := [f"`{name}`" for name in summary["edited"]]:
        lines += [
            f"The code of {in_words(edited)} has been edited "
            "since the published run. **The archived numbers here are not your edit's.** To "
            f"compute those, run `python run_all.py --profile paper --only {key}`, or set "
            '`profile = "paper"` in the notebook. `quick` is a short version.'
        ]
    if unloaded := [f"`{name}`" for name in summary["unloaded"]]:
        lines += [
            f"{in_words(unloaded)} changed after Python loaded "
            "it. **The numbers here may not be your edit's.** Restart the kernel, and set "
            '`profile = "paper"` or `"quick"` to compute them.'
        ]
    return lines


def _are_all_timed(summary: Summary) -> bool:
    return not summary["comparable"] and set(summary["incomparable"]) == {TIMED}


def _trials(count: int) -> str:
    return counted(count, "trial")

"""What programs call the columns that keep their books."""

import re

from simkrig._tables.names import split_unit

_LABEL = re.compile(
    r"(?i:#|column \d+|unnamed.*|(.*[ _.-])?(id|uuid|seed|index|idx)|seed[ _-]?\d+|(random|rng)seed|"
    r"(run|rep|replicat(e|ion)|site|case|trial|sample|row|job|experiment|scenario|iter(ation)?)"
    r"[ _.-]?(id|no\.?|nr|num(ber)?|#)?|no\.?|nr\.?|timestamp)|.*[a-z](ID|Id|Seed)"
)


def _words(pattern: str) -> re.Pattern[str]:
    """For a name that `plain_words` has been through."""
    return re.compile(pattern.replace(" ", " ?"))


MORE_LABELS = _words(
    r"(std|standard|run) order|pt type|center pt|point type|pid|"
    r"random (state|stream)|rng( state)?|seed set|repetition|row case|alter|"
    r"(eval(uation)?|design|point|simulation|realization) (id|no|nr|num(ber)?)|index level \d+"
)
# Labels only if they number the rows.
COUNTERS = _words(
    r"number|num|std|order|design|point|dp|eval(uation)?|sim(ulation)?|name|axis\d|real(ization)?"
)
TIMING = _words(
    r"(.*\b)?((wall( clock)?|cpu|elapsed|total|run|running|solver?|solution|exec(ution)?|fit|score|"
    r"comput(e|ing|ation(al)?)|eval(uation)?|train(ing)?|clock) (time|sec(ond)?s?|hours)|elapsed|"
    r"wall( clock)?(?= s$)|cpu(?= s$)|date time|time (total|this iter|taken|elapsed))(\b.*)?"
)
# Often something that a run reports of itself, but any of them could be an input.
EFFORT = _words(
    r"(.*\b)?(iter(ation)?s?|n iter|steps?|evals?|nfev|warnings?|errors?|residuals?|duration|time|"
    r"seconds|secs?|minutes|hours|memory|retries)( (s|sec|ms))?"
)
CLOCK = _words(
    r"t|(.*\b)?(time|(time )?steps?|iter(ation)?s?|epoch|cycle|tick|year|day|freq(uency)?)"
    r"( (s|ps|ns|ms|h|hz))?"
)
STATUS = _words(
    r"(.*\b)?(status|termination( reason)?|exit reason)|(run |job |trial |case )?state|message|msg"
)
EXIT_CODE = _words(r"(exit|return|ret|error|err) (code|status|value)|rc|ierr")
WORKED = _words(
    r"(is |run |solver )?(success(ful)?|succeeded|converged|convergence|valid|ok|completed)( flag)?"
)
BROKE = _words(
    r"(is |has |run |solver )?(fail(ed|ure)?|errors?|crash(ed)?|invalid|diverged|timed? out)( flag)?"
)


def is_label(name: str) -> bool:
    """Of an id or a seed."""
    return _LABEL.fullmatch(name[:200].strip("[]")) is not None


def plain_words(name: str) -> str:
    """Turns "WallTime [s]" into "wall time"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_unit(name[:200])[0])
    return " ".join(re.split(r"[\W_]+", parted.lower())).strip()

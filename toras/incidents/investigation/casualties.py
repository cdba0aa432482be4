"""How many people a report says were killed and injured."""

import math
import re
from collections.abc import Iterable, Iterator

from toras.incidents.text import fold

_SMALL = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_VALUES = {word: value for value, word in enumerate(f"{_SMALL} seventeen eighteen nineteen".split(), start=1)}
_VALUES |= {word: 10 * tens for tens, word in enumerate(_TENS.split(), start=2)}
_VALUES |= {digit: value for value, digit in enumerate("一二三四五六七八九", start=1)} | {"兩": 2, "both": 2}
_WORD = "|".join(sorted((word for word in _VALUES if word.isascii()), key=len, reverse=True))
_NUMBER = rf"(?<![\w.:])(?:\d{{1,4}}|(?:{_WORD})(?:[- ](?:{_WORD}))?)\b"
_ABOUT = r"(?:(?:the|all|about|approximately|some|over|more than|at least|a total of|a further|another) )*"
_PERSON = (
    r"(?:passenger|person|driver|engineer|conductor|guard|shunter|worker|employee|member|crewmember|occupant"
    r"|pedestrian|cyclist|motorist|operator|man|woman|child|user|trespasser|contractor|foreman|other)"
)
_PEOPLE = rf"(?:{_PERSON}s?|people|staff|crew|men|women|children)\b"
_COUNTED = re.compile(
    rf"{_ABOUT}({_NUMBER})(?:(?: [a-z'-]+){{0,3}} {_PEOPLE}| (?:more )?(?:was|were|had)\b| ?$)"
)
_ONE_PERSON = re.compile(rf"(?:(?:the|an?|its|another) (?:[\w'-]+ ){{0,3}}{_PERSON}|he|she)\b(?!')")
_NOBODY = re.compile(rf"(?:no[- ]?one|nobody|none|neither|no (?:\w+ ){{0,2}}{_PEOPLE})")
# Those of a group who were hurt badly have been counted with the group.
_COUNTED_ALREADY = re.compile(
    r"\b(?:of (?:them|whom|these|those|which|the injured)|including)\b|\b(?:he|she|they)\b"
)

_SUFFERED = r"(?:suffer|sustain|receiv)(?:ed|ing)|treated for"
_OUTCOME = re.compile(
    rf"(?P<killed>\bkilled|\bdied|fatally injured|lost (?:his|her|their) li[fv]es?"
    rf"|(?:{_SUFFERED}) fatal injur\w+)"
    rf"|\binjured|\bhurt\b|hospitali[sz]ed|(?:taken|transported) to (?:\w+ ){{0,2}}hospitals?"
    rf"|(?:{_SUFFERED}) (?:[\w-]+,? ){{0,3}}injur\w+"
)
_TOLL = re.compile(
    rf"(?:killing|deaths? of) {_ABOUT}(?P<killed>{_NUMBER}|(?=(?:an?|the|its) ))"
    rf"|(?:injuring|injuries to) {_ABOUT}(?P<injured>{_NUMBER}|(?=(?:an?|the|its) ))"
    rf"|(?P<killed_>{_NUMBER}) (?:fatalit|death)|(?P<injured_>{_NUMBER}) (?:\w+ )?injuries"
)
_NONE_KILLED = re.compile(r"\b(?:no|without) (?:\w+ ){0,2}(?:fatalit|death|loss of life)|無人員?死亡")
_NONE_HURT = re.compile(
    r"\b(?:no|without) (?:(?:reported|fatalities|deaths|or|nor|physical|personal) )*(?:injur|casualt)"
    r"|(?:無|未造成|沒有)(?:任何)?人?員?(?:傷亡|受傷)|人員均?(?:平安|未受傷)"
)
_CHINESE_COUNT = r"(\d{1,4}|[一二兩三四五六七八九十]{1,3})"
_CHINESE_TOLL = re.compile(
    rf"{_CHINESE_COUNT}(?:[人名位][^\d,。、;及與]{{0,6}}?(死亡|罹難|喪生|身亡|[受輕重]傷)|(死|傷))"
    rf"|(死亡|[受輕重]傷){_CHINESE_COUNT}[人名]"
)
_SUPPOSED = re.compile(r"\b(?:could|would|might|may) have|potential|risk of|可能造成")
_DEATH = re.compile(r"kill|\bdie[ds]|death|fatal|死|罹難")


def casualties_in(sentences: Iterable[str]) -> tuple[float, float]:
    """Killed and injured. Each is NaN where the text gives no count, as in "several were injured".

    No report leaves out a death, so one that counts the injured and speaks of no death has none. A report
    of deaths may well leave out the injured, who are then unknown.
    """
    told = [own for own in map(fold, sentences) if not _SUPPOSED.search(own)]
    counts: dict[str, list[float]] = {"killed": [], "injured": []}
    for sentence in told:
        for outcome, count in (*_stated_none(sentence), *_english(sentence), *_chinese(sentence)):
            counts[outcome].append(count)
    if counts["injured"] and not _DEATH.search(" ".join(told)):
        counts["killed"].append(0)
    killed, injured = (sum(own) if own else math.nan for own in counts.values())
    return killed, injured


def _stated_none(sentence: str) -> Iterator[tuple[str, float]]:
    if _NONE_HURT.search(sentence):
        yield from (("killed", 0), ("injured", 0))
    elif _NONE_KILLED.search(sentence):
        yield "killed", 0


def _english(sentence: str) -> Iterator[tuple[str, float]]:
    for toll in _TOLL.finditer(sentence):
        name = str(toll.lastgroup)
        yield name.rstrip("_"), _value(toll[name]) if toll[name] else 1
    start, last = 0, None
    for found in _OUTCOME.finditer(sentence):
        outcome, subject = "killed" if found["killed"] else "injured", sentence[start : found.start()]
        count = _subject_count(subject)
        # "Two were injured and taken to hospital" counts them once.
        if not (_COUNTED_ALREADY.search(subject) or (math.isnan(count) and last == outcome)):
            yield outcome, count
        start, last = found.end(), outcome


def _subject_count(subject: str) -> float:
    """The people in the words before a verb: its last phrase, and the bare phrases listed before that."""
    phrases = re.split(r"(,? and |[,;:] |\b(?:but|when|which|with|in which) )", subject)
    if re.match(r"\s*(?:was|were)\b", phrases[-1]) and len(phrases) > 2:  # "..., aged 40, was killed"
        return _people(phrases[0].strip())
    total = _people(phrases[-1].strip())
    for phrase, joint in zip(phrases[-3::-2], phrases[-2::-2], strict=True):
        is_bare = len(phrase.split()) <= 4 and re.search(rf"{_PEOPLE}$", phrase)
        if not (is_bare and joint.strip(", ") in ("and", "")) or math.isnan(count := _people(phrase.strip())):
            break
        total += count
    return 0 if re.search(r"\bnot (?:\w+ )?$", subject) else total


def _people(phrase: str) -> float:
    if _NOBODY.match(phrase):
        return 0
    if counted := _COUNTED.match(phrase):
        return _value(counted[1])
    return 1 if _ONE_PERSON.match(phrase) else math.nan


def _chinese(sentence: str) -> Iterator[tuple[str, float]]:
    for found in _CHINESE_TOLL.finditer(sentence.partition("其中")[0]):
        count, outcome, short, outcome_first, count_last = found.groups()
        yield (
            "injured" if "傷" in (outcome or short or outcome_first) else "killed",
            _value(count or count_last),
        )


def _value(number: str) -> int:
    if number.isdigit():
        return int(number)
    if "十" in number:
        tens, _, units = number.partition("十")
        return 10 * _VALUES.get(tens, 1) + _VALUES.get(units, 0)
    return sum(_VALUES.get(word, 0) for word in re.split("[- ]", number))

"""How investigation offices head the parts of a report, and how they announce a cause.

The wording follows the reports of the UK's RAIB, Ireland's RAIU, the US NTSB, Canada's TSB, Australia's ATSB,
Taiwan's TTSB, and the European reporting structure. Every pattern is matched against folded text.
"""

import re
from typing import Literal

# "left_out" ends at the next known heading, and "preamble" at any heading.
Part = Literal["front", "preamble", "summary", "body", "casualties", "conclusions", "left_out", "glossary"]
# From the nearest cause to the farthest.
Rank = Literal["immediate", "causal", "contributory", "underlying"]
RANKS: tuple[Rank, ...] = ("immediate", "causal", "contributory", "underlying")

_PARTS: dict[Part, str] = {
    "preamble": r"preface|foreword|disclaimer|(table of )?contents|document history|reader guide|copyright"
    r"|(function|purpose|role|mandate) of the .*(unit|branch|board|bureau|investigation)\b.*"
    r"|about (the|this) .*|legal .*|目錄|目次|[圖表]目錄|前言|聲明",
    "summary": r"((executive|report|safety|investigation|accident|occurrence) )?summary|abstract|synopsis"
    r"|what happened|summary of the (accident|incident|occurrence)"
    r"|(事故|調查|報告)?(摘要|概要|概述|概況)(報告|說明)?",
    "casualties": r"(fatalities|deaths|injuries|casualties)\b.*|人員(傷害|傷亡)(情形)?|傷亡情形",
    "conclusions": r"(summary of |analysis and )?(conclusions?|findings)( and .*)?"
    r"|(調查)?結論(與建議)?|調查(發現|結果)",
    "glossary": r"(.* )?(glossary|abbreviations|acronyms|definitions)\b.*|terms( used.*)?|terminology"
    r"|.*(縮寫|縮語|名詞|用語).*",
    "left_out": r"(.* )?recommendations?\b.*|what we recommend(ed)?|learning points?|lessons learn.*"
    r"|(other )?(previous|earlier|similar|related|past|other) .*(occurrence|accident|incident|event)s?\b.*"
    r"|history of (similar )?(accident|incident|occurrence)s.*|(accident|occurrence) history"
    r"|(relevant |safety )?(actions?|measures)\b.*(taken|progress|reported).*"
    r"|safety (actions?|message|issues).*|what.* been done.*|post-?accident actions?"
    r"|appendi(x|ces)\b.*|annex\b.*|references|additional information"
    r"|.*建議(事項)?|.*改善措施|附[錄件].*|(類似|過去|以往|歷史).*(事故|事件|案例)",
    "body": r"introduction|background|analysis|evidence|factual information|(the )?sequence of events"
    r"|the (accident|incident|occurrence|investigation)|context|key facts.*|description of the occurrence"
    r"|safety analysis|事實資料|分析|事故經過|(原因|事故)分析",
}
PART_HEADINGS = {part: re.compile(pattern) for part, pattern in _PARTS.items()}

# These stand among the causes, and are none: they end a list of causes, but not the conclusions.
NOT_CAUSES_HEADING = re.compile(
    r"(additional |other |safety )?observations?|findings as to risk|other (key )?(findings|factors).*"
    r"|(factors|issues) (affecting|that affected) .*|.*\b(discounted|excluded|ruled out|non-causal)\b.*"
    r"|exclusions|與風險有關.*|其[他它](調查)?發現|.*排除.*"
)
_NOUN = r"(?:cause|factor)(?:s|\(s\))?"
_RANK_WORDS: dict[Rank, tuple[str, str]] = {
    "immediate": (
        r"(?:immediate|direct|probable|primary|proximate|main|(?:most )?likely) cause(?:s|\(s\))?",
        "直接(?:原因|肇因)|主要(?:原因|肇因)|主因",
    ),
    "causal": (rf"ca(?:us|su)al {_NOUN}", "可能(?:肇因|原因)|(?:事故|肇事)(?:原因|肇因)"),
    "contributory": (
        rf"contribut(?:ory|ing) (?:safety )?{_NOUN}",
        "間接(?:原因|肇因)|(?:促成|次要)(?:因素|原因)",
    ),
    "underlying": (
        rf"(?:underlying|root|systemic|organi[sz]ational) {_NOUN}",
        "(?:根本|潛在|組織)(?:原因|因素)",
    ),
}
_OTHER_HEADINGS: dict[Rank, str] = {
    "immediate": r"|direct and immediate causes?.*|(the )?cause( of the \w+)?",
    "causal": r"|findings as to causes?.*|causes( of the \w+| and contributing factors)?"
    r"|what (the \w+|we) found|與可能肇因有關.*|肇因|原因"
    # A heading over several ranks says only that causes follow.
    r"|(immediate|direct|probable|causal|contribut\w+)( \w+)?(,| and| &) .*(cause|factor)s?",
}
RANK_HEADINGS = {
    rank: re.compile(
        rf"(identification of )?(the )?((probable|possible) )?{english}( of the \w+| \(\w+\))?"
        rf"|(事故)?({chinese})" + _OTHER_HEADINGS.get(rank, "")
    )
    for rank, (english, chinese) in _RANK_WORDS.items()
}
_VERB = r"(?:\b(?:was|were|is|are|includes?|included|could not be \w+)\b:?|:)"
_QUALIFIERS = r"(?:(?:the|an?|another|one|two|three|following|probable|possible|further) )*"
_OTHER_LEADS: dict[Rank, str] = {
    "immediate": r"|^the cause of the .{0,80}?\b(?:was|is)\b|^cause:"
    r"|^the (?:accident|incident|occurrence|derailment|collision|failure|fire)"
    r" (?:was caused by|(?:occurred|happened) because)",
    "contributory": rf"|^(?:also |further )?contributing to the (?!severity).{{0,120}}?{_VERB}",
}
# The words that announce a cause, up to where the cause itself begins.
RANK_LEADS = {
    rank: re.compile(
        rf"(?:^|\b(?:that|determine[sd]|found|identified) |, ){_QUALIFIERS}{english}"
        rf"(?:\b.{{0,160}}?)??{_VERB}"
        rf"|(?:{chinese})(?:研判|可能|應)?(?:為|是|係|在於|包括|如下|有:|:):?" + _OTHER_LEADS.get(rank, "")
    )
    for rank, (english, chinese) in _RANK_WORDS.items()
}
# Advice, side remarks, and the office's standing explanations.
NO_FINDING = re.compile(
    r"\brecommends\b|^[^(]*(?:recommendation|observation)s?\b.*:$|contributing to the severity"
    r"|^these are\b|^from the evidence|\b(?:identified|listed|set out) below|\bblame\b"
    r"|\b(?:is|are) defined as\b|\bsafety factors\b|此類調查發現|^建議"
)
ADVICE = re.compile(r"\bshould (?!have)|\b(?:is|was) recommended")
RULED_OUT = re.compile(
    r"\b(?:no|not identify any) (?:\w+ ){1,3}(?:factors|causes)\b"
    r"|^none of the following|\bno evidence\b|\b(?:did not|not considered to have) contribute"
    r"|\bnot (?:considered )?(?:to be |to have been )?(?:an? )?(?:causal|contributory|factors?)\b"
    r"|\b(?:was|were|been) (?:ruled out|discounted|excluded)\W*$|(?:無|沒有)證據|與本?次?事故無關"
)

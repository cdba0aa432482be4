"""The factors: conditions that make a block riskier. Each is declared here once, and has one function.

Readers, the store, the settings, the model and the pages loop over these declarations.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from toras.core.vocabulary import Actor, Language, RiskEvent, Translations, translated

# The unit in which a planner can be asked to cut a factor: minutes of headway, or metres of track.
Lever = Literal["minutes", "metres"]


@dataclass(frozen=True)
class WeatherColumn:
    """A column of the weather table. Its unit is the end of its name.

    A value outside ``valid`` is a code for "unknown". Of two values for one hour in one file, the worse
    stands, which is the one that ``repeated`` picks. ``headers`` are its usual other names.
    """

    name: str
    valid: tuple[float, float]
    repeated: Literal["max", "min"]
    headers: str = ""


@dataclass(frozen=True)
class Threshold:
    """A setting of ``[exposure]`` that says when a factor is in its unsafe state."""

    name: str
    default: float
    meaning: str
    positive: bool = True  # else 0 is allowed too


@dataclass(frozen=True)
class Factor:
    """A condition that makes a block riskier.

    ``share`` names its function as ``module:function``. That takes a `toras.exposure.context.Context`, and
    gives each passage a share from 0 to 1, with NaN for unknown. An ``optional`` factor's function gives
    None where the railway has no such data, and the factor is then left out of tables and pages.

    ``labels`` name it within a sentence. ``action`` is the default advice to a driver: it directs attention,
    and never gives a speed. ``lever`` is None for what no planner can change.
    """

    name: str
    labels: Translations
    actor: Actor
    share: str | None = None
    action: Translations = field(default_factory=dict)
    lever: Lever | None = None
    event: RiskEvent = "human_failure"
    reads: tuple[WeatherColumn, ...] = ()
    thresholds: tuple[Threshold, ...] = ()
    optional: bool = True

    def label(self, language: Language) -> str:
        return translated(self.labels, language) or self.name.replace("_", " ")


_RAIN_MM = WeatherColumn(
    "rain_mm", (0, 999), "max", "rainfall precipitation precip precp 降水量 降雨量 雨量 時雨量"
)

# The nine of Chen (2024) come first. Every exposure table has them, known or not.
_DECLARED = [
    Factor(
        "headway",
        {"en": "short headway", "zh-TW": "班距過短"},
        "planner",
        share="toras.exposure.headway:short_headway",
        action={"en": "Expect restrictive signals.", "zh-TW": "預期前方號誌可能受限。"},
        lever="minutes",
        thresholds=(Threshold("headway_min", 10, "A headway under this many minutes is short."),),
        optional=False,
    ),
    Factor(
        "light",
        {"en": "tunnel or night", "zh-TW": "隧道或夜間"},
        "planner",
        share="toras.exposure.light:darkness",
        action={"en": "Check your speed on the display.", "zh-TW": "以車速表確認速度。"},
        optional=False,
    ),
    Factor(
        "rain",
        {"en": "rain", "zh-TW": "降雨"},
        "driver",
        share="toras.exposure.weather:rain",
        action={"en": "Allow for longer braking.", "zh-TW": "預留較長的煞車距離。"},
        reads=(_RAIN_MM, WeatherColumn("rain_probability", (0, 1), "max")),
        thresholds=(Threshold("rain_mm", 0.1, "An hour with more rain than this is wet.", positive=False),),
        optional=False,
    ),
    Factor(
        "steep_grade",
        {"en": "steep downhill", "zh-TW": "陡下坡"},
        "driver",
        share="toras.exposure.track:steep_grade",
        action={"en": "Watch for speed building up.", "zh-TW": "留意車速逐漸升高。"},
        thresholds=(
            Threshold("downhill_permille", 5, "A downhill grade beyond this is steep.", positive=False),
        ),
        optional=False,
    ),
    Factor(
        "curve",
        {"en": "tight curve", "zh-TW": "小半徑彎道"},
        "driver",
        share="toras.exposure.track:curve",
        action={"en": "Check the limit before each curve.", "zh-TW": "進入彎道前確認速限。"},
        thresholds=(Threshold("curve_radius_m", 900, "A curve with a smaller radius is tight."),),
        optional=False,
    ),
    Factor(
        "signal_density",
        {"en": "close signals", "zh-TW": "號誌密集"},
        "driver",
        share="toras.exposure.track:signal_density",
        action={"en": "Confirm each signal as yours.", "zh-TW": "逐一確認本線號誌。"},
        thresholds=(Threshold("block_length_m", 1200, "A shorter block has close signals."),),
        optional=False,
    ),
    Factor(
        "level_crossing",
        {"en": "level crossing", "zh-TW": "平交道"},
        "planner",
        share="toras.exposure.track:level_crossing",
        action={"en": "Watch that the crossing is clear.", "zh-TW": "注意平交道是否淨空。"},
        lever="metres",
        event="intrusion",
        thresholds=(Threshold("crossing_zone_m", 200, "The zone centred on a crossing given as a point."),),
        optional=False,
    ),
    Factor(
        "platform",
        {"en": "platform", "zh-TW": "月台"},
        "driver",
        share="toras.exposure.track:platform",
        action={"en": "Watch the platform edge.", "zh-TW": "注意月台邊緣的旅客。"},
        event="intrusion",
        optional=False,
    ),
    Factor(
        "construction",
        {"en": "works", "zh-TW": "施工"},
        "planner",
        share="toras.exposure.track:construction",
        action={"en": "Look out for staff and machines.", "zh-TW": "注意施工人員與機具。"},
        lever="metres",
        event="intrusion",
        optional=False,
    ),
    Factor(
        "wind",
        {"en": "strong wind", "zh-TW": "強風"},
        "driver",
        share="toras.exposure.weather:wind",
        action={"en": "Look out for debris on the line.", "zh-TW": "注意路線上的異物。"},
        reads=(
            WeatherColumn("wind_ms", (0, 115), "max", "wind wind_speed wind_speed_10m windspeed ws 風速"),
            WeatherColumn(
                "gust_ms", (0, 115), "max", "gust gusts wind_gust wind_gusts_10m wsgust 最大陣風 陣風"
            ),
        ),
        thresholds=(
            Threshold("wind_ms", 15, "A mean wind over this many m/s is strong."),
            Threshold("gust_ms", 20, "So is a wind with gusts over this."),
        ),
    ),
    Factor(
        "visibility",
        {"en": "poor visibility", "zh-TW": "能見度不良"},
        "driver",
        share="toras.exposure.weather:poor_visibility",
        action={"en": "Expect to see signals late.", "zh-TW": "預期較晚才能看見號誌。"},
        reads=(WeatherColumn("visibility_km", (0, 500), "min", "visibility vis visb 能見度"),),
        thresholds=(Threshold("visibility_km", 1, "A visibility under this is poor."),),
    ),
    Factor(
        "low_adhesion",
        {"en": "slippery rails", "zh-TW": "軌面濕滑"},
        "driver",
        share="toras.exposure.weather:low_adhesion",
        action={"en": "Brake early and gently.", "zh-TW": "提早並平緩煞車。"},
        reads=(
            _RAIN_MM,
            WeatherColumn("temperature_c", (-90, 60), "min", "temperature temperature_2m temp 氣溫 溫度"),
        ),
        thresholds=(
            Threshold(
                "light_rain_mm", 2.5, "Up to this much rain in an hour is too light to wash the rails."
            ),
            Threshold(
                "dry_spell_hours", 6, "After this many dry hours, light rain makes the rails slippery."
            ),
            Threshold("frost_c", 0, "At this air temperature or below, there may be frost.", positive=False),
        ),
    ),
    Factor(
        "low_sun",
        {"en": "low sun ahead", "zh-TW": "前方低角度陽光"},
        "driver",
        share="toras.exposure.light:low_sun",
        action={"en": "Use the sun blind. Read signals twice.", "zh-TW": "使用遮陽簾，再次確認號誌。"},
        thresholds=(
            Threshold("low_sun_deg", 15, "The sun dazzles when it is lower than this many degrees."),
            Threshold("sun_ahead_deg", 20, "And within this many degrees of the train's heading."),
        ),
    ),
    Factor(
        "speed_drop",
        {"en": "sharp drop in the limit", "zh-TW": "速限驟降"},
        "driver",
        share="toras.exposure.limits:speed_drop",
        action={"en": "Know your braking point.", "zh-TW": "掌握煞車起點。"},
        thresholds=(
            Threshold("speed_drop_kmh", 30, "A limit that falls by this much or more drops sharply."),
        ),
    ),
    Factor(
        "restriction",
        {"en": "temporary limit", "zh-TW": "臨時速限"},
        "planner",
        share="toras.exposure.limits:restriction",
        action={"en": "Check the notice. Look for the boards.", "zh-TW": "核對通告，注意慢行標誌。"},
        lever="metres",
    ),
    Factor(
        "meet",
        {"en": "opposing train to meet", "zh-TW": "單線交會"},
        "driver",
        share="toras.exposure.meets:meet",
        action={"en": "Expect the exit signal at danger.", "zh-TW": "預期出發號誌顯示險阻。"},
        thresholds=(
            Threshold("meet_min", 10, "A train is met if it takes the single track this soon after."),
        ),
    ),
]

FACTORS: Mapping[str, Factor] = {factor.name: factor for factor in _DECLARED}
BASE_FACTORS = tuple(name for name, factor in FACTORS.items() if not factor.optional)
OPTIONAL_FACTORS = tuple(name for name, factor in FACTORS.items() if factor.optional)
HUMAN_FACTORS = tuple(name for name in BASE_FACTORS if FACTORS[name].event == "human_failure")
INTRUSION_FACTORS = tuple(name for name in BASE_FACTORS if FACTORS[name].event == "intrusion")
WEATHER_COLUMNS = {column.name: column for factor in _DECLARED for column in factor.reads}

# The shares that belong to the track, whichever train runs over it.
TRACK_SHARES = ("tunnel", "steep_grade", "curve", "signal_density", *INTRUSION_FACTORS)

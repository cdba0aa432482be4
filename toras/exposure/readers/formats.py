"""The formats of weather."""

from toras.exposure.readers import isd, metar, noaa
from toras.exposure.readers.weather import parse_weather
from toras.io.formats import Format

# NOAA's files quote METARs, so they come first.
WEATHER_FORMATS = {
    "isd": Format(isd.parse_isd, isd.is_isd),
    "lcd": Format(noaa.parse_lcd, noaa.is_lcd),
    "ghcnh": Format(noaa.parse_ghcnh, noaa.is_ghcnh),
    "metar": Format(metar.parse_metar, metar.is_metar),
    "table": Format(parse_weather),
    "codis": Format(parse_weather),
    "open-meteo": Format(parse_weather),
    "forecast": Format(parse_weather),
}

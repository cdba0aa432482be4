"""One ride, written in each format of positions."""

from functools import reduce
from operator import xor

from google.transit.gtfs_realtime_pb2 import FeedMessage

from tests.traces.fixes import ride

RIDE = ride([0, 8], every_s=10, train="weekday_1")


def gpx(table=RIDE, speed="<extensions><x:speed>{}</x:speed></extensions>"):
    points = "".join(
        f'<trkpt lat="{fix.latitude:.7f}" lon="{fix.longitude:.7f}"><time>{fix.time.isoformat()}</time>'
        f"<hdop>1.5</hdop>{speed.format(fix.speed_kmh / 3.6)}</trkpt>\n"
        for fix in table.itertuples()
    )
    names = 'xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x"'
    return f'<?xml version="1.0"?>\n<gpx {names}><trk><trkseg>\n{points}</trkseg></trk></gpx>'.encode()


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea(table=RIDE, kinds=("GGA", "RMC")):
    lines = []
    for fix in table.itertuples():
        time = fix.time.tz_convert("UTC")
        north, east = (int(each) * 100 + each % 1 * 60 for each in (fix.latitude, fix.longitude))
        place = f"{north:010.5f},N,{east:011.5f},E"
        bodies = {
            "GGA": f"GNGGA,{time:%H%M%S}.00,{place},1,09,1.5,3.2,M,42.2,M,,",
            "RMC": f"GNRMC,{time:%H%M%S}.00,A,{place},{fix.speed_kmh / 1.852:.4f},90.0,{time:%d%m%y},,,A",
        }
        lines += [sentence(bodies[kind]) for kind in kinds]
    return "".join(lines).encode()


def message(table, per_kmh=1 / 3.6):
    feed = FeedMessage()
    feed.header.gtfs_realtime_version = "2.0"
    for fix in table.itertuples():
        vehicle = feed.entity.add(id=f"unit {fix.train}").vehicle
        vehicle.trip.trip_id, vehicle.timestamp = fix.train, int(fix.time.timestamp())
        place = vehicle.position
        place.latitude, place.longitude, place.speed = fix.latitude, fix.longitude, fix.speed_kmh * per_kmh
    return feed.SerializeToString()

"""Small invented inputs that several test modules share."""

import io
import zipfile

import pandas as pd
from openpyxl import Workbook

from toras.app.ingest import kinds
from toras.settings import Settings

CLEAN = {
    "blocks": "block,section,start_km,end_km,curve\n"
    "01,樹林-板橋,0,1.55,0.25\n02,樹林-板橋,1.55,12.345,0.57\n",
    "stations": "station,name,km,latitude,longitude\n0900,基隆,0,25.13,121.74\n1000,NA,28.5,25.05,121.52\n",
    "features": (
        "kind,start_km,end_km,radius_m,grade_permille,valid_from,valid_to\n"
        "curve,1.25,1.875,1200,,,\ngrade,3,4.5,,-12.5,,\nconstruction,6,7.5,,,2024-09-16,2024-10-02\n"
    ),
    "timetable": (
        "train,station,arrival,departure,date,passes,actual_departure\n"
        "=408,0900,,00:01,2024-09-16,0,23:59\n=408,1000,00:20:30,00:22,2024-09-16,1,\n"
        "4A,0900,23:50,23:52,2024-09-17,0,00:03\n4A,1000,00:15,,2024-09-17,0,\n"
    ),
    "weather": (
        "station,time,rain_mm,rain_probability\n"
        "466880,2021-10-23 08:00,0.5,\n466880,2021-10-23 09:00,,\nC0A520,2021-10-24 00:00,,0.9\n"
    ),
    "traces": (
        "run_id,train,time,position_km,speed_kmh,permitted_kmh,indication,controller,atp_brake,driver\n"
        "r1,0408,2024-09-16T07:12:00.5+08:00,0,0,60,0,traction,none,王小明\n"
        "r1,0408,2024-09-16T07:12:01+08:00,1.125,12.5,,,brake,service,\n"
    ),
    "crew": "train,date,driver,vehicle\n408,2024-09-16,'-x,@T1\n0410,2024-09-03,D2,\n",
    "exposure": (
        "block,section,headway,light,rain,steep_grade,curve,signal_density,"
        "level_crossing,platform,construction\n"
        "1,A-B,1,0,0.8,0.16,0.23,0,0.19,0,\n2,A-B,0,1,,0.06,0.3,0,0.15,1,\n"
    ),
    "observations": (
        "headway,light,rain,steep_grade,curve,signal_density,overspeed,late_deceleration,atp_brake\n"
        "1,0,0.8,0.16,0.23,0,0,1,0\n0,1,,0.06,0.3,1,1,,1\n"
    ),
}

FEED = {
    "agency": "agency_name,agency_timezone\nHill Rail,Asia/Taipei\n",
    "routes": "route_id,route_type\nR,2\nBUS,3\n",
    "stops": (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
        "A,Alder,24.0,121,\nA1,Alder 1,24.0,121,A\nB,Birch,24.03,121,\nC,Cedar,24.1,121,\n"
        "Z,Bus stop,24.05,121,\n"
    ),
    "trips": (
        "route_id,service_id,trip_id,trip_short_name\n"
        "R,WEEK,fast,101\nR,WEEK,slow,103\nR,WEEK,back,102\nBUS,WEEK,bus,9\n"
    ),
    "stop_times": (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "fast,24:10:00,24:10:00,C,10\nfast,23:58:00,23:59:00,A1,2\n"
        "slow,8:00:00,8:00:00,A1,1\nslow,8:05:00,8:06:00,B,2\nslow,8:15:00,8:15:00,C,3\n"
        "back,9:00:00,9:00:00,C,1\nback,9:15:00,9:15:00,A1,2\n"
        "bus,8:00:00,8:00:00,A1,1\nbus,8:10:00,8:10:00,Z,2\nbus,8:20:00,8:20:00,C,3\n"
    ),
    "calendar": (
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "WEEK,1,1,1,1,1,0,0,20240916,20240922\n"
    ),
    "calendar_dates": "service_id,date,exception_type\nWEEK,20240918,2\nWEEK,20240922,1\n",
}


def read(kind, path, *, settings=None, **options):
    return kinds.read(kind, path, Settings.model_validate(settings or {}), **options)


def assert_same(table, expected):
    """Equal in values and types, wherever their rows stood in their files."""
    pd.testing.assert_frame_equal(
        table.reset_index(drop=True), expected.reset_index(drop=True), check_exact=True
    )


def clocks(column):
    return [
        None if pd.isna(each) else f"{each.total_seconds() // 3600:02.0f}:{each.components.minutes:02}"
        for each in column
    ]


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def feed(folder="", **tables):
    return zipped(
        {f"{folder}{name}.txt": text for name, text in {**FEED, **tables}.items() if text is not None}
    )


def workbook(rows, edit=lambda sheet: None):
    book, stream = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(stream)
    return stream.getvalue()

"""The usual other names of columns and of their values, in English and Chinese, likeliest first."""

from toras.core.factors import FACTORS, WEATHER_COLUMNS
from toras.core.schemas import Column, Schema

# A key is a column, or "table.column" where the names hold in that table alone.
_HEADERS = {
    "train": "train_no train_number train_id 車次 車次號碼 列車車次 列車編號 列車",
    "station": "station_id station_code 車站代碼 車站代號 站碼 站代碼 車站",
    "date": "日期",
    "route": "路線 線別",
    "block": "block_id block_no 閉塞區間 閉塞 閉塞區間編號 閉塞編號",
    "section": "section_name 區間 區段 站間 路段",
    "start_km": "from_km km_from km_start from 起點里程 起始里程 起點 里程起",
    "end_km": "to_km km_to km_end to 終點里程 迄點里程 結束里程 終點 迄點 里程迄",
    "km": "chainage position 里程 營業里程",
    "latitude": "lat 緯度",
    "longitude": "lon lng long 經度",
    "driver": "driver_id 司機員 司機 駕駛員 駕駛 司機員編號",
    "vehicle": "vehicle_id 車號 車輛 編組 車輛編號",
    "run_id": "run 趟次 運轉編號",
    "tunnel": "隧道",
    "headway": "班距",
    "light": "光線 照明",
    "rain": "雨 下雨",
    "steep_grade": "陡坡 坡度",
    "curve": "彎道 曲線",
    "signal_density": "號誌密度",
    "platform": "月臺",
    "construction": "工程",
    "overspeed": "超速",
    "late_deceleration": "延遲減速 減速過晚",
    "atp_brake": "ATP煞車 ATP緊軔",
    "stations.station": "code 代碼",
    "stations.name": "station_name 站名 車站名稱 名稱",
    "stations.local_name": "中文站名",
    "stations.weather_station": "氣象站 測站 氣象測站",
    "features.kind": "type feature 種類 類型 類別",
    "features.radius_m": "curve_radius 曲線半徑 半徑",
    "features.grade_permille": "gradient slope 坡度",
    "features.speed_kmh": "speed_limit 速限 限速",
    "features.valid_from": "start_date from_date date_from 開始日期 生效日期 起日",
    "features.valid_to": "valid_until end_date to_date date_to until 結束日期 截止日期 迄日",
    "timetable.station": "stop_id stop 站名",
    "timetable.station_name": "stop_name 車站名稱",
    "timetable.arrival": "arrival_time arr arr_time arrive 到站時間 到達時間 抵達時間 到站時刻 到站 到達",
    "timetable.departure": "departure_time dep dep_time depart 離站時間 開車時間 出發時間 發車時間 "
    "離站時刻 開車時刻 離站 開車 出發",
    "timetable.date": "service_date 行駛日期 營運日期",
    "timetable.passes": "pass 通過",
    "timetable.actual_arrival": "實際到站時間 實際到站",
    "timetable.actual_departure": "實際離站時間 實際開車時間 實際離站",
    "timetable.cancelled": "canceled 停駛 取消",
    "weather.station": "weather_station climate_id stn stno 測站代碼 站號 測站 氣象站 location "
    "location_name station_name site 地點 縣市 city",
    "weather.time": "datetime timestamp time_utc end_time valid_to period_end end to valid "
    "觀測時間 結束時間 時間 日期時間",
    "weather.wind_ms": "windspeed_10m wind_spd mean_wind_speed",
    "weather.gust_ms": "windgusts_10m wind_gusts gust_speed wind_gust_speed 最大瞬間風",
    "weather.temperature_c": "air_temperature air_temp",
    "weather.rain_mm": "precip_amount precipitation_amount prcp",
    "traces.time": "timestamp datetime time_utc timestamp_utc time_of_day 時間 時刻 日期時間 紀錄時間",
    "traces.position_km": "km chainage 里程 位置",
    "traces.odometer_m": "cumulative_distance distance 累計距離 行駛距離",
    "traces.speed_kmh": "train_speed velocity 速度 車速 列車速度",
    "traces.permitted_kmh": "permitted_speed speed_limit psr 允許速度 容許速度 速限 限速",
    "traces.controller": "把手位置 主控制器",
    "traces.atp_isolated": "ATP隔離",
    "traces.aspect": "signal_aspect 號誌顯示",
    "traces.authority_m": "distance_to_eoa d_eoa eoa_distance movement_authority",
    "exposure.time": "時間",
}

# The words for the choices of a column.
CHOICE_WORDS = {
    "curve": "彎道 曲線",
    "grade": "gradient 坡度 坡道",
    "tunnel": "隧道",
    "level_crossing": "crossing grade_crossing 平交道",
    "platform": "月台 月臺",
    "construction": "works 施工",
    "speed_limit": "速限 限速",
    "traction": "power 動力 牽引 加速",
    "coast": "coasting neutral 惰行 滑行",
    "brake": "braking 煞車 剎車 制動 緊軔",
    "none": "no 無",
    "service": "service_brake 常用 常用煞車 常用緊軔",
    "emergency": "emergency_brake 緊急 緊急煞車 緊急緊軔",
    "danger": "red stop 紅 險阻",
    "caution": "yellow double_yellow 黃 注意",
    "clear": "green proceed 綠 平安",
}
# The columns that people write once for a group of rows. The first of each tells where a group starts.
HEADINGS: dict[str, list[tuple[str, ...]]] = {
    "timetable": [("train", "date", "train_type")],
    "blocks": [("section",)],
    "weather": [("station", "latitude", "longitude"), ("date",)],
    "crew": [("date",)],
}
FLAG_WORDS = {
    "0": "n no f false off ✗ ☐ 否 無",
    "1": "y yes t true on ✓ ✔ ☑ 是 有",
}


def usual_names(schema: Schema, column: Column) -> list[str]:
    names = f"{_HEADERS.get(column.name, '')} {_HEADERS.get(f'{schema.name}.{column.name}', '')}".split()
    if schema.name == "weather" and column.name in WEATHER_COLUMNS:
        return [*WEATHER_COLUMNS[column.name].headers.split(), *names]
    factor = FACTORS.get(column.name)
    return [*names, *factor.labels.values()] if factor else names

"""The vocabulary of headers, in several languages.

``naming.py`` splits a header into words, drops the FILLER, replaces SYNONYMS by their keywords, and
looks the result up in COLUMN_KEYWORDS. Write new words in lower case and without accents.
"""

# For each keyword (or pair of keywords), the words that mean the same.
SYNONYMS = {
    "sun": (
        "radiation rad irradiance irradiation irrad irr insolation rayonnement eclairement "
        "strahlung einstrahlung bestrahlungsstarke radiacion irradiancia irradiacion solar "
        "solaire shortwave sw solarstrahlung sonneneinstrahlung radiazione irraggiamento "
        "irradianza solare radiacao irradiacao straling stralning promieniowanie pyranometer "
        "solrad srad psp cmp11 cmp21 cmp22"
    ),
    "global": (
        "globale glob globalstrahlung gh ghi rg rs swdown ssrd dswrf horizontal horizontale horiz "
        "orizzontale globalstraling globalstralning"
    ),
    "direct": (
        "directe directa diretta direta direkt direkte direktstrahlung beam dni bni normal "
        "normale direktnormalstrahlung"
    ),
    "diffuse": "diffus difusa diffusa diffusstrahlung dhi dif himmelsstrahlung",
    "plane": "poa gti tilted inclined incline inclinada geneigt modulebene array inplane",
    "power": "puissance leistung potencia potenza vermogen effekt moc pac pv wirkleistung",
    "energy": (
        "energie energia yield ertrag production produced produktion produccion generation "
        "generated erzeugung produzione prodotta producao geracao opbrengst produite gesamtertrag "
        "tagesertrag zahlerstand counter cumulative accumulated lifetime"
    ),
    "temp": (
        "temperature temperatur temperatura temperatuur t ta tair tamb tmean tavg tmoy tmed "
        "lufttemperatur airtemp aussentemperatur umgebungstemperatur"
    ),
    "module": "modul modulo panel panneau cell cellule",
    "min": "minimum minimale minima low lowest mini",
    "max": "maximum maximale maxima high highest maxi peak",
    "night": "nocturne nacht nocturna",
    "humidity": (
        "rh hr hum humidite humedad umidita umidade "  # English and Romance
        "feuchte luftfeuchte feuchtigkeit luftfeuchtigkeit"  # German
    ),
    "wind": "vent viento vento",
    "speed": "vitesse velocidad velocita velocidade vel geschwindigkeit spd velocity",
    "gust": "gusts rafale rafales racha rafaga boe boen windboe windspitze",
    "direction": "dir richtung direccion direzione direcao",
    "pressure": "pression presion pressione pressao luftdruck druck baro bp press pres barometer",
    "cloud": "clouds cloudiness cloudcover nebulosite bewolkung bedeckungsgrad nubosidad",
    "sunshine": "ensoleillement sonnenscheindauer sonnenschein insolacion",
    "duration": "duree duracion hours",
    "rain": (
        "rainfall precip precipitation precipitations prcp pluie niederschlag niederschlagshohe "
        "regen precipitacion lluvia precipitazione precipitazioni pioggia precipitacao chuva "
        "neerslag"
    ),
    "temp min": "tmin tiefsttemperatur",
    "temp max": "tmax hochsttemperatur",
    "temp module": "tmod modultemperatur",
    "wind speed": "ws windspeed velviento velmedia windgeschwindigkeit",
    "wind direction": "wd wdir winddir windrichtung",
}

# Words that do not change which quantity a header names.
FILLER = """
    avg average mean moy moyen moyenne mittel mittlere mittelwert tagesmittel media medio sum somme
    summe tagessumme tot total totale daily hourly journalier journaliere quotidien diaria of the de
    du d l la del der air aire luft ambient ambiante ambiente outdoor outside exterieure relative
    relativa rel atmospheric atmospherique atmosferica barometric surface msl cover dominant
    measured ac active output 2m 10m at in dry bulb stn station exposure aria ar di do da dell
    giornaliera instant instantaneous instantane instantanee instantanea istantanea momentan today
""".split()  # noqa: SIM905

# For each of a station's columns, the sets of keywords that name it. Their order does not matter.
COLUMN_KEYWORDS = {
    "ghi": ["global", "sun", "global sun"],
    "dni": ["direct", "direct sun"],
    "dhi": ["diffuse", "diffuse sun", "diffuse global", "diffuse global sun"],
    "poa_global": ["plane", "plane sun", "plane global", "plane global sun"],
    "power": ["power", "power sun", "energy", "energy power", "energy sun"],
    "temp_air": ["temp"],
    "temp_air_min": ["temp min"],
    "temp_air_max": ["temp max"],
    "temp_air_night": ["temp night"],
    "temp_module": ["temp module"],
    "relative_humidity": ["humidity"],
    "wind_speed": ["wind", "wind speed"],
    "wind_gust": [
        "gust",
        "wind gust",
        "gust speed",
        "wind gust speed",
        "wind gust max",
        "gust max",
    ],
    "wind_direction": ["wind direction"],
    "pressure": ["pressure"],
    "cloud_cover": ["cloud"],
    "sunshine_duration": ["sunshine", "sunshine duration"],
    "precipitation": ["rain"],
}

# For each part of a timestamp, the words that name it. A "stamp" is a date, a time, or both.
TIME_WORDS = {
    "stamp": (
        "time timestamp timestamps datetime date datum zeit zeitstempel zeitpunkt uhrzeit fecha "
        "horodatage temps tiempo tijd yyyymmdd aaaammjj unix epoch"
    ),
    "year": "year yr yyyy annee an jahr ano anio anno jaar",
    "month": "month mo mon mm mois monat mes mese maand",
    "day": "day dy dd jour tag dia giorno dag",
    "day of year": "doy dayofyear yday jday julian julianday",
    "hour": "hour hr hh heure stunde hora ora uur hhmm",
    "minute": "minute min mn minuto",
    "second": "second sec",
}

# Chinese, Japanese and Korean headers have no spaces, so each of these words is searched for and
# replaced by the English.
_EAST_ASIAN_SYNONYMS = {
    "sun": "日射量 日射強度 日射 太阳辐射 太陽輻射 辐照度 輻照度 辐照量 辐射量 辐射 輻射 일사량 일사",
    "global": "全天 全天空 水平面 水平 总辐射 总辐照度 總輻射 수평면 전천",
    "direct": "直達 直接 法向 직달",
    "diffuse": "散乱 散射 산란",
    "plane": "傾斜面 倾斜面 斜面 경사면",
    "power": "实际功率 输出功率 発電電力 発電出力 出力 发电功率 有功功率 發電功率 功率 출력 발전출력",
    "energy": "总发电量 總發電量 총발전량 発電量 発電電力量 发电量 發電量 발전량",
    "energy today": "日发电量 当日发电量 今日发电量 日發電量 本日発電量 금일발전량 일발전량",
    "cumulative": "累積 積算 累计 累計 누적",
    "temp": "気温 气温 氣溫 温度 溫度 기온 온도",
    "module": "组件 組件 モジュール パネル 모듈",
    "min": "最低 최저",
    "max": "最高 最大 최고 최대",
    "humidity": "湿度 濕度 溼度 습도",
    "wind speed": "風速 风速 풍속",
    "wind direction": "風向 风向 풍향",
    "pressure": "現地気圧 気圧 气压 氣壓 기압",
    "sunshine": "日照時間 日照时数 日照時數 일조시간 일조",
    "rain": "降水量 降雨量 雨量 강수량",
    "mean": "平均 の合計 合計 合计 相対 相对 相對 环境 交流 평균 합계 상대",
    "date": "年月日時 年月日 日時 日付 日期 時刻 时间 時間 일시 날짜 일자 시각 시간",
    "year": "年 년",
    "month": "月 월",
    "day": "日 일",
    "hour": "時 时 시",
    "minute": "分 분",
}
EAST_ASIAN = {
    word: english  # "日射量": "sun"
    for english, words in _EAST_ASIAN_SYNONYMS.items()
    for word in words.split()
}

version: 1
description: A 3 kW plant in Colorado every 15 minutes, with satellite weather, 2011 to 2013
source: system50.csv.gz
latitude: 39.7406
longitude: -105.1775
altitude: 1800
surface_tilt: 45
surface_azimuth: 158
timezone: UTC
label: start

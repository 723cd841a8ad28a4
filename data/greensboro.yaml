version: 1
description: An hourly typical year in North Carolina
source: greensboro.csv.gz
latitude: 36.1
longitude: -79.95
altitude: 273
timezone: UTC-05:00
label: start
typical: true

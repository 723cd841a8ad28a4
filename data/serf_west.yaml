version: 1
description: Five days of a 6 kW plant in Colorado, with plane and module sensors
source: serf_west.csv.gz
latitude: 39.742
longitude: -105.173
altitude: 1800
timezone: UTC-07:00
label: start

version: 1
description: Five-minute global, direct and tilted irradiance in Austria, 2017
source: graz.csv.gz
latitude: 47.0472
longitude: 15.4364
altitude: 344
surface_tilt: 30
surface_azimuth: 180
timezone: UTC
label: start

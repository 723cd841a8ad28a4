version: 1
description: Daily sun and weather in the Netherlands, 1976 to 1999
source: wageningen.csv.gz
latitude: 51.97
longitude: 5.67
altitude: 7
wind_height: 2

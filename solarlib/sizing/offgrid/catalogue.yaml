# Parts and prices for off-grid sizing. Every figure is an ASSUMPTION: a round, typical value for Europe in 2026,
# with tax. None is a quotation or a data sheet. Copy this file, and put in your own supplier's.
#
# For every part: price is for one, life is in years, and upkeep is a share of the price each year.
version: 1
dated: 2026
currency: "€"

project:
  years: 20
  discount_rate: 0.05      # a year, above inflation
  fixed_cost: 300          # earthing, fuses, isolators, enclosure
  installation: 0.2        # labour and cable, as a share of the parts first bought

module:
  power: 440               # W
  area: 2.0                # m²
  temperature_coefficient: 0.0032  # the share of power lost per kelvin
  losses: 0.08             # soiling, mismatch and wiring
  degradation: 0.005       # the share of power lost each year
  price: 90
  life: 25
  upkeep: 0.02

mounting: {price: 70, life: 25, upkeep: 0}  # for one module

controller: {price: 110, efficiency: 0.97, life: 12, upkeep: 0}  # MPPT, priced for one kW of modules

# The smallest that carries the peak with this headroom is taken. Its voltage is the battery bank's.
inverter:
  headroom: 1.25
  efficiency: 0.93
  life: 12
  upkeep: 0
  sizes:                   # W, V, and W drawn at all times
    - {power: 400, voltage: 12, standby: 4, price: 130}
    - {power: 1200, voltage: 24, standby: 9, price: 400}
    - {power: 3000, voltage: 48, standby: 18, price: 800}
    - {power: 5000, voltage: 48, standby: 28, price: 1200}
    - {power: 10000, voltage: 48, standby: 50, price: 2400}

# The search tries every kind that can make up the inverter's voltage. Delete those that you do not want.
batteries:
  lithium rack:            # LiFePO4. It must be kept above freezing to charge.
    energy: 5120           # Wh, nominal
    voltage: 48
    depth_of_discharge: 0.9
    efficiency: 0.95       # round trip
    charge_rate: 0.5       # the most power, as a share of the nominal energy an hour
    discharge_rate: 1.0
    cycles: 5000           # of the nominal energy, before it is worn out
    end_capacity: 0.8      # the share of its energy left by then
    price: 1200
    life: 15
    upkeep: 0
  lithium block:
    energy: 1280
    voltage: 12
    depth_of_discharge: 0.9
    efficiency: 0.95
    charge_rate: 0.5
    discharge_rate: 1.0
    cycles: 3000
    end_capacity: 0.8
    price: 300
    life: 10
    upkeep: 0
  lead block:              # AGM
    energy: 2400
    voltage: 12
    depth_of_discharge: 0.5
    efficiency: 0.82
    charge_rate: 0.2
    discharge_rate: 0.3
    cycles: 500
    end_capacity: 0.8
    price: 380
    life: 7
    upkeep: 0.01

turbine:
  power: 1000              # W
  curve: skystream         # skystream, swift, or pairs of [m/s, share of the rating]
  hub_height: 12           # m
  shear: 0.143             # the exponent of the wind's growth with height
  losses: 0.1
  price: 4500              # with its tower and controller
  life: 15
  upkeep: 0.03

# With automatic start. The smallest that carries the peak is taken.
generator:
  loading: 0.8             # the share of its rating at which it runs, to charge the battery. 0 follows the load.
  idle_fuel: 0.08          # litres an hour for each kW of rating
  fuel_slope: 0.3          # litres for each kWh made
  fuel_price: 1.8          # a litre
  running_cost: 0.1        # oil and service, an hour for each kW of rating
  running_life: 4000       # hours
  life: 15
  upkeep: 0.02
  sizes:                   # W
    - {power: 2000, price: 1400}
    - {power: 3500, price: 2200}
    - {power: 6000, price: 3800}
    - {power: 12000, price: 7500}

"""What real compressors do, as far as any judgement of the library rests on it. Each limit stands here once."""

# The rise in dew point, K. Below the least, valves and seals do not seat, so a vendor's rectangle is cut off there.
LEAST_LIFT_K = 8.0
# Efficiency falls steeply towards the least lift. What is typical of a map is therefore judged from this one up.
TYPICAL_FROM_LIFT_K = 20.0

# Isentropic efficiency. One condition may lie at a corner of the envelope, where little is pumped.
PLAUSIBLE_EFFICIENCY = (0.2, 0.92)
# The median over a map or a file. Outside the first pair it has a wrong unit: the commonest, lb for kg, turns 0.6 into
# 0.27. Outside the second it is rare enough to remark on.
PLAUSIBLE_MEDIAN_EFFICIENCY = (0.27, 0.92)
USUAL_MEDIAN_EFFICIENCY = (0.3, 0.82)
# To guess a unit from it, the range must be narrower than that factor of 2.2, so that two units cannot both fit.
TELLING_MEDIAN_EFFICIENCY = (0.4, 0.85)

USUAL_GAS_COOLER_C = 25.0  # the outlet at which catalogues rate transcritical compressors; it stands in for none
WARM_GAS_COOLER_C = 35.0  # for EnergyPlus's curves, which it reads only on hot days and which end above the usual one
PLAUSIBLE_SPEED_RPM = (250, 20_000)  # a speed in Hz lies below, and one times 60 above
USUAL_SPEEDS_RPM = (1800.0, 5400.0)  # 30 to 90 Hz, for a variable-speed map that states no range
PLAUSIBLE_POWER_W = (10, 20e6)  # from a portable cooler to the largest turbo machine
MOST_SUBCOOLING_K = 30  # more takes a subcooler, or is a liquid temperature in the wrong column
# Capacity and mass flow have meters of about 1 % each, and come with a rounded subcooling. Two standard deviations:
METERS_AGREE_WITHIN = 0.03
# A shell is built for one fluid's pressures, with a margin. R134a to R32 is under 3; to CO₂ it is 12.
MOST_TIMES_THE_PRESSURE = 5.0

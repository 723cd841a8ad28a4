"""What a record of power says of its plant: faults by interval, changes of capacity, and the azimuth."""

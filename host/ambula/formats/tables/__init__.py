"""Other makers' files and data frames, read as tables of samples.

docs/reference/files.md says what is understood.

`reader` passes the data through four stages, none of which knows a later one:

parse      any format → `Table`: headed columns of numbers, and metadata
channels   which columns are which quantity, and which sensor is wanted
timing     the time column → rising seconds on the sensor's even clock
streams    sensors aligned, units checked against gravity, padding left out
"""

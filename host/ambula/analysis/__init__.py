"""Pure functions from signals to results. Each part uses only those before it:

sampling        data quality, resampling and windows
measurements    what an analysis gives, with `report_sections` for what it wants shown
gait            parameters from contacts and strides
imu             orientation, turns, falls and placement, wherever an IMU is worn
clinical        the Timed Up and Go and the walk tests
sensors         one analysis for each placement
results         the result that users get
"""

"""Gait parameters from contacts and strides, worked out the same way for every sensor."""

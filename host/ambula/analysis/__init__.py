"""Pure functions from signals to gait events: one module or package a placement."""

"""Draws plots with Matplotlib, as SVG images for a page."""

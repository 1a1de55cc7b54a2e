"""Keeps the Python names of earlier releases working.

`paths` redirects the modules and names that have moved. Each other module is a thin wrapper that
gives today's code a released interface.
"""

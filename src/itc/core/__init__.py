"""The vocabulary that every other package uses.

Offers money, periods, areas, readings, errors, hashes and the version, and in `pages` the toolkit for documents.
Imports nothing else of itc.
"""

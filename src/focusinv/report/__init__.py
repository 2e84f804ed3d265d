"""The report of a run: one HTML file that opens offline.

Python packs the numbers, and the browser draws them, so that making a report costs little.
"""

from focusinv.report.page import render_report

__all__ = ["render_report"]

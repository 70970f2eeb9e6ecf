"""One offline HTML page that shows whether to trust a result."""

from motionvec_engine.report.page import Findings, write_report

__all__ = ["Findings", "write_report"]

"""PipeRisk: failure probability and risk of oil and gas pipelines."""

__version__ = "0.3.0"

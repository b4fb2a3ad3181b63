"""Each model in a few sentences, for a reader who has the report and nothing else."""

from ...mechanisms import mechanisms

MODELS = {name: each.method_text for name, each in mechanisms().items()}
PROBABILITIES = (
    "Pf is the probability of failure. A cumulative Pf is that of having failed by a year, and an annual Pf that of "
    "failing during it. CoV is the sampling error of a result; it leaves out any error in the inputs or the model."
)
RISK = (
    "Annual risk is the number of leaks and of ruptures expected, each times its cost. Threats are independent "
    "and in series, unless a segment has a fault tree "
    "of its own. A threat with no inspection and no case is not assessed, and its risk is unknown."
)
INSPECTION = (
    "Burst pressure, safe pressure and ERF (MAOP ÷ safe pressure) come from the reported sizes and nominal values. A "
    "feature's true depth and growth are weighed from its readings and from the rest of its line. Its Pf is integrated "
    "over those, and over shape, strength and each year's highest pressure, given that the pipe was whole on the "
    "day of inspection. Pf at today's size is the chance that it would not have been. Repaired features are left "
    "out of risk."
)

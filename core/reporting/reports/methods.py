"""Each model in a few sentences, for a reader who has the report and nothing else."""

MODELS = {
    "corrosion": "One defect grows until it leaks, at the given share of the wall, or until its burst pressure, "
    "times the model error, falls to the line pressure.",
    "internal-corrosion": "One defect deepens at a steady rate that the rate model takes from the fluid, until it "
    "leaks or bursts.",
    "scc": "One axial crack starts at a random time and grows at a steady rate, until it fails by the chosen "
    "criterion or reaches 80% of the wall. After Hasan (2012).",
    "fatigue": "Pressure cycles grow a long surface crack in a weld by a two-stage law, until it fractures or "
    "reaches its final depth, which is at most 70% of the wall.",
    "mechanical-damage": "A hit leaves a dent with a gouge, which fails by fracture or collapse on a failure "
    "assessment diagram. Hits come at a steady rate. After Bazán and Beck.",
    "inspection-quality": "The probability of a burst is that of the defect as detected, times the probability of "
    "detection (POD), plus that of a missed defect, times 1 − POD. After Bea, Beuker and Vargas (2003).",
    "girth-weld": "A flaw tears as the pipe is reeled, and is judged on a failure assessment diagram. The deepest "
    "one that survives is the MAIF. Model 2 samples the material and integrates over flaw depth; model 1 fits a "
    "distribution to the sampled MAIF. After Butter (2018).",
    "design": "Every threat is solved on the design's own pipe and pressure, and the threats are combined. Risk is "
    "that probability times the cost of a failure. The factors of the code checks are unconfirmed.",
}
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

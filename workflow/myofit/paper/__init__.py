"""All that is about the paper alone: Buonfiglio et al., arXiv:2408.03676.

`studies` tells which of a run's studies are the paper's, and `targets` what can be made from them.
`figures/` and `tables` reproduce its results, and `account` tells of them in the report. `twins`,
`populations`, `adiabatic` and `bias` have the mathematics that only these need.
"""

"""Choosing the models for a light curve, by forward selection. In reading order:

search       the entry points, and the comparison of the models that were chosen
selection    the one rule: try the moves on the best few candidates, until none gains
moves        the table of what may be tried, and on which data
candidate    a model with its own outliers, and its score
recipes      the models, as signals over a noise, and their prior odds
outliers     the price of setting points aside, and which points to offer
space        the priors and the ranges that every candidate shares
binning      a long curve in bins, for as long as its models are being chosen
clues        quick signs of what a candidate leaves, which spare most stars most moves
pulsations   the modes and combinations that prewhitening finds
"""

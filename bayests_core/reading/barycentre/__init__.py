"""Move plain Julian dates to the barycentre of the solar system."""

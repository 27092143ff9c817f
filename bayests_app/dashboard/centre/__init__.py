"""The cards above and below the tabs: the light curve with its fold, and the verdict."""

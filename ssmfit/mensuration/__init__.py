"""A tree's traits and biomass, as users publish them."""

"""Plans that trade some survivors for more equal survival between units."""

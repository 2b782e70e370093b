"""Random variables that are drawn one after another: their tables, their densities, and their classical draws."""

"""A plot for each experiment. Matplotlib is imported only when one is drawn."""

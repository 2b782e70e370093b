"""The methods of building an oracle call, one to a module. `phase_oracles` lists them."""

"""Growth laws, the network and the `Model`, with its hypotheses."""

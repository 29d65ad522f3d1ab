"""Many models at once: sweeps, design, optimisation and sensitivities."""

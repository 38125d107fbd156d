"""Problems, plans, the checker, zones and the solvers."""

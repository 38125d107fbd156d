# The five-station experiment of Caggiani and Ottomanelli (2012); see docs/dispatch.md.
seed: 0
rentals_per_day: [280, 490, 770]  # The demand levels.
replications: 6                   # Each draws its own demand pattern and fifty days of history.
days: 3                           # Played in each replication.
fixed_gap_steps: [6, 11]          # Fixed intervals to set beside the fuzzy one, in five minutes.

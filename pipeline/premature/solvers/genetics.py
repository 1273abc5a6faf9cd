"""The settings of the genetic search (Alabdallah et al. 2023, section 4, and the authors' code).

A genome has a gene for each failure, and exactly `keep` ones. In a generation, parents win
tournaments; every pair is crossed at two points; the children are repaired; some are mutated; and
the best of parents and children survive. The search ends when it has not gained for a while, or has
nothing left to gain.

The paper names no repair. Ours mends a surplus of ones by drawing two of them and dropping the one
of less worth, a - C b at the best C so far; a shortage is mended the other way round.
"""

POPULATION = 100
TOURNAMENT = 10
MUTANT_SHARE = 0.5
SWAP_CHANCE = 0.1  # that a mutant's gene trades places with another
PATIENCE = 30  # generations without a gain
ROUNDING = 1e-12  # a smaller rise in fitness is no gain

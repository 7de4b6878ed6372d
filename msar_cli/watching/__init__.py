"""Regimes in use: recognising saved regimes in new rows. docs/watching.md describes the method.

1. `likeness` fits what one regime is like, and `learning` finds how far its evidence can be trusted. The result is a
   `recogniser`, which a result of `regimes` carries in place of the data.
   `hindsight` sets its price of a switch.
2. `watcher` goes through rows in order and announces changes; `follower` gives it those of a file that are new.
3. `labelling` uses both with hindsight, for `regimes --model`.
"""

"""Solves a listed graph that has cycles, round which backups would be slow or stuck.

solving.py is the way in. Each end of the intervals is a game of its own (game.py). Its values are
guessed in floats (guess.py, iteration.py, traps.py) or, where they must be met exactly, in
fractions (elimination.py). A guess enters an interval only as a witness that has passed one exact
check (witness.py). progress.py tells the moves that lead somewhere from those that only postpone.
"""

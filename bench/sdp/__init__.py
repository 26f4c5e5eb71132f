"""Semidefinite programs, each answer judged from its x and multipliers alone.

The problems are B. Borchers's SDPLIB 1.2 and generated ones of the same families. All are files of
the form: minimize c'x while X = x_1 F_1 + ... + x_m F_m - F_0 is semidefinite; the multiplier is Y.
"""

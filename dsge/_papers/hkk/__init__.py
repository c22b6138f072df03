"""Hara, Katayama and Kato (2014): the skill premium and sectoral wages in Japan.

Its models are in the library: hkk, hkk-published and hkk-statics.
"""

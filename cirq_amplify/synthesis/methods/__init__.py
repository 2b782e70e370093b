"""The methods of building an oracle call, one to a module.

Every module here is found by itself, and has a generator `constructions(request)`. That yields nothing for an oracle
which is not of its kind, and may raise `NoRoomError`. A plain request takes the first offer, in alphabetical order.
"""

"""Oracles as reversible logic: ANDs, XORs and phases, with no processor in sight.

This is the one place where an oracle becomes logic. A gate's decomposition, `resources` and the compiler all read it.
"""

from cirq_amplify.synthesis.phase_oracles import constructions, plainest
from cirq_amplify.synthesis.requests import MODES, Construction, NoRoomError, Request, Shape, Source
from cirq_amplify.synthesis.styles import Prices
from cirq_amplify.synthesis.user_circuits import WithinCircuit

__all__ = [
    "MODES",
    "Construction",
    "NoRoomError",
    "Prices",
    "Request",
    "Shape",
    "Source",
    "WithinCircuit",
    "constructions",
    "plainest",
]

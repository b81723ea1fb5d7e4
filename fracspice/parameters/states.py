"""How the states of a network are named, in its equations and in its circuit alike."""


def state_name(variable: str, neuron: int) -> str:
    """vm, vm2, vm3 and so on, for neurons counted from 0."""
    return f"{variable}{neuron + 1}" if neuron else variable

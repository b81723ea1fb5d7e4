"""A netlist's AC sweep against the user's transfer function or impedance."""

import numpy as np

from fracspice.errors import InputError
from fracspice.quantities import format_band, parse_band
from fracspice.spice.results import Analysis
from fracspice.workflows.impedances import Response
from fracspice.workflows.regression.models import Impedance, TransferFunction, exact_response
from fracspice.workflows.regression.probes import probe, probe_unit

_RATIO_UNITS = {("V", "A"): "Ω", ("A", "V"): "S"}
# ngspice reaches the end of a sweep by repeated multiplication.
_EDGE_SLACK = 1e-9


def match_sweep(analysis: Analysis, model: TransferFunction | Impedance) -> Response:
    if isinstance(model, Impedance):
        name, formula, unit = f"impedance at {model.node}", model.z, "Ω"
        # SPICE counts a source's current as flowing into its positive end.
        output, drive = probe(analysis, model.node), -probe(analysis, f"i({model.source})") if model.source else 1
    else:
        name, formula = f"response {model.output}{f'/{model.input}' if model.input else ''}", model.h
        output, drive = probe(analysis, model.output), probe(analysis, model.input) if model.input else 1
        unit = probe_unit(model.output)
        unit = _RATIO_UNITS.get((unit, probe_unit(model.input)), "") if model.input else unit

    low, high = (0, np.inf) if model.band is None else parse_band(model.band)
    frequency = analysis.axis
    inside = (frequency > low * (1 - _EDGE_SLACK)) & (frequency < high * (1 + _EDGE_SLACK))
    if not inside.any():
        raise InputError(
            f"The band of the {name} holds no point of the sweep, {format_band((frequency[0], frequency[-1]))}. "
            "Widen the band or the .ac line."
        )
    drive = np.broadcast_to(drive, frequency.shape)[inside]
    if not drive.all():
        raise InputError(f"The input of the {name} is 0 in the AC run. Give its source a magnitude, such as AC 1.")
    frequency = frequency[inside]
    return Response(name, frequency, output[inside] / drive, exact_response(formula, frequency, f"the {name}"), unit)

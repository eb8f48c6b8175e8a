"""Prints GNPy's GSNR for the middle channel, and its latency, between pairs of transceivers."""

import sys
from pathlib import Path

from gnpy.tools.json_io import load_equipments_and_configs, load_network
from gnpy.tools.worker_utils import designed_network, transmission_simulation

equipment_file, network_file, *ends = sys.argv[1:]
for source, destination in zip(ends[::2], ends[1::2], strict=True):
    equipment = load_equipments_and_configs(Path(equipment_file), [], [])
    network = load_network(Path(network_file), equipment)
    network, request, reference = designed_network(
        equipment, network, source, destination, [destination], ["STRICT"]
    )
    receiver = transmission_simulation(equipment, network, request, reference)[0][-1]
    print(receiver.snr[len(receiver.snr) // 2], receiver.latency[0])

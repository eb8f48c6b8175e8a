"""Creates a lightpath and deletes it again. It needs Python 3.11. From the project's folder:

pip install grpcio grpcio-tools
mkdir stubs
python -m grpc_tools.protoc -I proto --python_out=stubs --grpc_python_out=stubs lightfed/api/v1/api.proto
PYTHONPATH=stubs python examples/lightpath.py lab/d1/pce.toml d1/a d5/z
"""

import sys
import tomllib
from pathlib import Path

import grpc
from lightfed.api.v1 import api_pb2, api_pb2_grpc


def connect(config_file: Path) -> grpc.Channel:
    """Connects as the command line does, with the certificate in the [client] table."""
    config = tomllib.loads(config_file.read_text())
    names = [config["tls"]["ca"], config["client"]["key"], config["client"]["certificate"]]
    credentials = grpc.ssl_channel_credentials(*((config_file.parent / name).read_bytes() for name in names))
    return grpc.secure_channel(config["api"]["listen"], credentials)


def main(config_file: str, source: str, destination: str) -> None:
    with connect(Path(config_file)) as channel:
        pce = api_pb2_grpc.PceStub(channel)

        path = pce.CreatePath(api_pb2.PathRequest(source=source, destination=destination))
        print(f"{path.id} is {path.state} on {' > '.join(path.chain)}")

        pce.DeletePath(api_pb2.PathId(id=path.id))
        print(f"deleted {path.id}")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit("usage: lightpath.py PCE.TOML SRC DST")
    try:
        main(*sys.argv[1:])
    except grpc.RpcError as error:
        sys.exit(f"error: {error.details()}")

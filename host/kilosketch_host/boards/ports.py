"""The `--port` flag, for every command that talks to a board."""

import argparse


def add_port_argument(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--port",
        help="the board's serial port (default: $KILOSKETCH_PORT, or the only USB serial port)",
    )

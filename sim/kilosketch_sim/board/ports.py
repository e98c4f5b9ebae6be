"""Find a board's serial port and open it, or say what to do."""

import errno
import os
from typing import Any

import serial
import serial.tools.list_ports
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

PORT_VARIABLE = "KILOSKETCH_PORT"


class BoardError(RuntimeError):
    """Something about the board that the user can put right. The message says how."""


def find_port() -> str:
    """`$KILOSKETCH_PORT`, or else the only USB serial port. Opens nothing."""
    if named := os.environ.get(PORT_VARIABLE):
        return named
    found = sorted(port for port in serial.tools.list_ports.comports() if port.vid is not None)
    if not found:
        raise BoardError(
            "no board found: plug one in with a cable that carries data, or name it with --port."
            " A new Pico shows no port until it has MicroPython (micropython.org/download)."
            " `kilosketch board` starts a virtual one"
        )
    if len(found) > 1:
        listed = ", ".join(f"{port.device} ({port.description})" for port in found)
        raise BoardError(f"several boards found, so choose one with --port: {listed}")
    return str(found[0].device)


def open_port(port: str) -> Any:
    """mpremote's transport on this port."""
    try:
        return SerialTransport(port)
    except (TransportError, ValueError):
        raise BoardError(_refusal(port)) from None


def _refusal(port: str) -> str:
    """Why a port does not open. mpremote does not say, so this asks again."""
    cause, said = None, ""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        cause, said = getattr(error, "errno", None), str(error)
    if cause == errno.ENOENT or "FileNotFoundError" in said:
        return f"there is no port {port}: check the cable; `mpremote devs` lists the ports"
    if cause in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {port}: run `sudo usermod -aG dialout $USER`"
            " (the group is uucp on Arch), then log in again"
        )
    # Windows calls a busy port a PermissionError, and pyserial passes on only the text.
    if cause in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in said or not said:
        return f"{port} is busy: close Thonny, mpremote or the serial monitor that has it open"
    return f"{port} is not a serial port: `mpremote devs` lists the ports"

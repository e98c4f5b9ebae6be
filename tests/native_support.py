"""Run the firmware's classes on CPython, with their units in another process's machine code.

The process is sim/native/guest.c: under qemu with the packed modules, or compiled together with
the units' C under the sanitizers. `Machine` plays MicroPython's runtime for it.
"""

import builtins
import contextlib
import ctypes
import importlib.machinery
import mmap
import os
import resource
import shutil
import struct
import subprocess
import sys
import tempfile
import types
from pathlib import Path

import mpy_support
from kilosketch_sim import native
from kilosketch_sim.engines import unixport
from kilosketch_sim.native.mpy import pack
from kilosketch_sim.native.toolchains import TOOLCHAINS
from kilosketch_sim.packaging.modules import units
from kilosketch_sim.packaging.prebuilt import ARCHITECTURES, native_module, translated
from support import ROOT, require

# Debian 12's qemu-arm cannot start a Cortex-M. These two have the same Thumb instructions.
EMULATORS = {
    "armv6m": ["qemu-arm", "-cpu", "arm1176"],
    "armv7m": ["qemu-arm", "-cpu", "cortex-a7"],
    "xtensawin": ["qemu-xtensa", "-cpu", "dc233c"],
    "rv32imc": ["qemu-riscv32", "-cpu", "sifive-e31"],
}
GUEST = ROOT / "tests/sim/native/guest.c"
# The shared memory opens with a page for messages, and goes on with these.
SHARED, CODE, TABLES, BUFFERS, END = (0x20000000 + (at << 12) for at in (0, 1, 256, 512, 16384))
LAYOUT = [f"-DSHARED={SHARED}", f"-DBUFFERS={BUFFERS}", f"-DEND={END}"]
GAP = 1 << 18  # between arrays: more than a 16-bit index can cross
RETURNED = 101
CPU_SECONDS = 40  # after which a kernel is taken to hang


class Crash(BaseException):
    """The machine code has died, or has misused the runtime. No `except Exception` hides it."""


class Machine:
    def __init__(self, command, word):
        self.called, self._word, self._width = set(), word, struct.calcsize(word)
        self._question, self._reply = struct.Struct(f"<6{word}"), struct.Struct(f"<5{word}")
        self._qstrs, self._globals, self._lent = [], {}, {}
        self._held = [None, None, None, False, True, str, dict]  # a handle is 4 times the place
        self._handles = {id(value): 4 * at for at, value in enumerate(self._held)}
        self._code, self._tables, self._buffers = CODE, TABLES, BUFFERS
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        file = os.memfd_create("shared")
        os.ftruncate(file, END - SHARED)
        self._memory = mmap.mmap(file, 0)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._errors}
        self._process = subprocess.Popen(
            command, **pipes, bufsize=0, pass_fds=[file], preexec_fn=_limit
        )
        os.close(file)
        _, self._runtime, self._link_unit, *_ = self._listen()
        assert self._run(0, file) == SHARED

    def close(self):
        self._process.kill()
        self._process.communicate()
        self._errors.close()

    def _listen(self):
        if question := self._process.stdout.read(self._question.size):
            return self._question.unpack(question)
        status = self._process.wait()
        self._errors.seek(0)
        raise Crash(f"status {status}\n{self._errors.read().decode()[:1500]}")

    def _run(self, *reply):
        while True:
            self._process.stdin.write(self._reply.pack(*(*reply, 0, 0, 0)[:5]))
            entry, *given = self._listen()
            if entry == RETURNED:
                return given[0]
            results = self._ENTRIES[entry](self, *given)
            reply = (0, *results) if isinstance(results, tuple) else (0, results or 0)

    def _write(self, address, data):
        self._memory[address - SHARED : address - SHARED + len(data)] = data

    def _read(self, address, size):
        return self._memory[address - SHARED : address - SHARED + size]

    def _table(self, code, items):
        """Memory that lasts, with these items in it."""
        address, data = self._tables, struct.pack(f"<{len(items)}{code}", *items)
        self._write(address, data)
        self._tables += len(data) + 15 & -16
        return address

    def _handle(self, value):
        bits = 8 * self._width
        if type(value) is int and -1 <= value >> bits - 2 <= 0:
            return (value << 1 | 1) % (1 << bits)
        if id(value) not in self._handles:
            self._handles[id(value)] = 4 * len(self._held)
            self._held.append(value)
        return self._handles[id(value)]

    def _object(self, handle):
        bits = 8 * self._width
        if handle & 1:
            return (handle - (handle >> bits - 1 << bits)) >> 1
        if handle & 3 or not 2 <= handle >> 2 < len(self._held):
            raise Crash(f"{handle:#x} is no object")
        return self._held[handle >> 2]

    def _links(self, qstrs, objects):
        numbers = range(len(self._qstrs), len(self._qstrs) + len(qstrs))
        self._qstrs += map(sys.intern, qstrs)
        handles = [*map(self._handle, objects)]
        return self._runtime, self._table("H", numbers), self._table(self._word, handles)

    def _start(self, entry):
        self._globals = {}
        self._run(entry, self._table(self._word, [0, 0, 0]), 0, 0, 0)
        return self._globals

    def load(self, packed, thumb):
        """The names that a packed module defines. Its code is aligned no better than on a board."""
        module, at = mpy_support.read_module(packed), self._code + 4
        targets = mpy_support.RUNTIME, mpy_support.QSTRS, mpy_support.OBJECTS
        addresses = dict(zip(targets, self._links(module.qstrs, module.objects), strict=True))
        self._write(at, module.placed(self._width, {mpy_support.CODE: at, **addresses}))
        self._code = at + len(module.text) + 4095 & -4096
        return self._start(at | thumb)

    def link(self, number, unit):
        """The same for a unit that was compiled into the guest."""
        links = self._links(unit.qstrs, unit.objects)
        return self._start(self._run(self._link_unit, number, *links))

    def _enter(self, code, function, given, named):
        lasting = len(self._held)
        pairs = [part for name, value in named.items() for part in (sys.intern(name), value)]
        handles = [*map(self._handle, (*given, *pairs))]
        self._write(SHARED, struct.pack(f"<{len(handles)}{self._word}", *handles))
        try:
            return self._object(self._run(code, function, len(given), len(named), SHARED))
        finally:
            for address, view in self._lent.values():
                if not view.readonly:
                    view[:] = self._read(address, len(view))
                elif view != self._read(address, len(view)):
                    raise Crash("a kernel has written to a constant")
            for value in self._held[lasting:]:
                del self._handles[id(value)]
            self._held[lasting:], self._lent, self._buffers = [], {}, BUFFERS

    def _make_function(self, head, code, row, context, _):
        assert head == 4 << 16, "viper code"
        function = self._table(self._word, [0, context, row])

        def call(*given, **named):
            self.called.add(call)
            return self._enter(code, function, given, named)

        return self._handle(call)

    def _get_buffer(self, handle, flags, *_):
        """A copy, until the call ends. A string's is at an odd address, as a qstr's may be."""
        if not flags & 4 and getattr(self._object(handle), "typecode", "") != "h":
            return 0, 0
        if handle not in self._lent:
            value = self._object(handle)
            is_string = isinstance(value, str)
            view = memoryview(value.encode() if is_string else value).cast("B")
            address = self._buffers + (33 if is_string else GAP)
            self._buffers = address + len(view) + 15 & -16
            self._write(address, view)
            self._lent[handle] = address, view
        address, view = self._lent[handle]
        return address, len(view)

    def _bytearray_at(self, size, start, *_):
        for address, view in self._lent.values():
            if address <= start <= start + size <= address + len(view):
                return self._handle(view[start - address :][:size])
        raise Crash("a view is outside every buffer")

    def _call(self, function, count, *given):
        arguments = [self._object(handle) if handle else None for handle in given[:count]]
        return self._handle(self._object(function)(*arguments))

    def _find_attribute(self, owner, name, *_):
        found = self._object(owner), self._qstrs[name]
        return self._handle(getattr(*found)) if hasattr(*found) else 0

    def _next(self, items, *_):
        return next(map(self._handle, self._object(items)), 0)

    def _raise(self, error, *_):
        raise self._object(error)

    def _divided_by_zero(self, *_):
        raise Crash("a division by zero")

    def _single(self, code, number, *_):
        assert code & 255 == ord("f")
        value = self._object(number)
        value = max(-1e300, min(value, 1e300)) if isinstance(value, int) else value
        return int.from_bytes(ctypes.c_float(value), "little")

    _ENTRIES = types.MappingProxyType(
        {
            4: lambda m, qstr, *_: m._handle(m._qstrs[qstr]),
            7: lambda m, name, *_: m._handle(getattr(builtins, m._qstrs[name])),
            9: lambda m, owner, name, *_: m._handle(getattr(m._object(owner), m._qstrs[name])),
            13: lambda m, name, value, *_: m._globals.update({m._qstrs[name]: m._object(value)}),
            15: lambda m, owner, key, *_: m._handle(m._object(owner)[m._object(key)]),
            16: lambda m, value, *_: bool(m._object(value)),
            18: lambda m, _, one, other, *__: m._handle(m._object(one) == m._object(other)),
            26: _make_function,
            27: _call,
            30: lambda m, items, *_: m._handle(iter(m._object(items))),
            31: _next,
            34: _raise,
            46: _divided_by_zero,
            56: lambda m, value, *_: m._handle(type(m._object(value))),
            58: lambda m, address, size, *_: m._handle(m._read(address, size)),
            59: _bytearray_at,
            64: _find_attribute,
            65: _get_buffer,
            71: _single,
        }
    )


def _limit():
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (1 << 28 if most < 0 else most, most))


def run_compiler(folder, *command):
    require(shutil.which(command[0]), command[0])
    shutil.copy(Path(native.__file__).with_name("xtensa_windowed.inc"), folder)
    done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def emulator(toolchain, folder):
    """A machine of that architecture, with nothing loaded."""
    tools, qemu = TOOLCHAINS[toolchain], EMULATORS[toolchain]
    require(shutil.which(qemu[0]), f"{qemu[0]} (Debian's qemu-user)")
    flags = [*tools.flags.split(), "-O1", "-ffreestanding", "-nostdlib", "-Wl,-e,_start"]
    run_compiler(folder, tools.prefix + "gcc", *flags, *LAYOUT, GUEST, "-o", "guest")
    return Machine([*qemu, folder / "guest"], "I")


def emulated(toolchain, folder):
    """A machine, and the names of each of the firmware's packed modules in it."""
    machine, thumb = emulator(toolchain, folder), toolchain.startswith("arm")
    return machine, {m: machine.load(native_module(m, toolchain), thumb) for m in units()}


def for_unix(unit):
    """A unit that is no part of the firmware, packed for the unix port."""
    tools = TOOLCHAINS["x64"]
    require(unixport.architecture() == "x64" and tools.is_installed, "gcc and MicroPython for x64")
    return pack(tools.compile(unit.text()), unit.qstrs, unit.objects, ARCHITECTURES["x64"])


def compile_sanitized(sources, folder):
    """A guest that holds these units, by their C."""
    lines = ["#include <stdint.h>", "typedef uintptr_t word;"]
    for number, source in enumerate(sources):
        renamed = f"#define ks_init init{number}\n#define ks_links links{number}\n"
        (folder / f"unit{number}.c").write_text(renamed + source)
        lines.append(f"word init{number}(), links{number}[3];")
    lines.append("word link_unit(word number, word a, word b, word c) { switch (number) {")
    for n in range(len(sources)):
        lines.append(f"case {n}: links{n}[0] = a, links{n}[1] = b, links{n}[2] = c;")
        lines.append(f"return (word)init{n};")
    (folder / "units.c").write_text("\n".join([*lines, "} return 0; }"]))
    flags = "-g -fwrapv -no-pie -fno-pie -fsanitize=address,undefined -fno-sanitize-recover=all"
    files = [GUEST, *folder.glob("unit*.c")]
    run_compiler(folder, "gcc", "-std=gnu99", *flags.split(), *LAYOUT, *files, "-o", "guest")
    return folder / "guest"


def sanitized(guest):
    """A machine, and the names of each of the firmware's units in it."""
    machine = Machine([guest], "Q")
    return machine, {m: machine.link(at, translated(m)) for at, m in enumerate(units())}


class _Replacing(importlib.machinery.SourceFileLoader):
    """Loads a unit's source for its constants, and then replaces all that it exports."""

    names: dict

    def exec_module(self, module):
        super().exec_module(module)
        assert self.names.keys() == set(module.__all__)
        vars(module).update(self.names)


@contextlib.contextmanager
def firmware_on(exports):
    """A fresh copy of the package, whose units are these. Meanwhile `import` finds that copy."""

    def find_spec(name, path, target=None):
        if name not in exports:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        spec.loader = _Replacing(name, spec.origin)
        spec.loader.names = exports[name]
        return spec

    def take_out():
        ours = [name for name in sys.modules if name.partition(".")[0] == "kilosketch"]
        return {name: sys.modules.pop(name) for name in ours}

    usual, finder = take_out(), types.SimpleNamespace(find_spec=find_spec)
    sys.meta_path.insert(0, finder)
    try:
        yield importlib.import_module("kilosketch")
    finally:
        sys.meta_path.remove(finder)
        take_out()
        sys.modules.update(usual)

"""Debian's cross-compilers, and machine code from them that runs at any address."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

_HERE = Path(__file__).parent
_COMMON = (
    "-std=gnu99 -Os -fwrapv -ffreestanding -fno-stack-protector -fno-jump-tables"
    " -fno-tree-switch-conversion -fno-tree-loop-distribute-patterns"
    " -fno-asynchronous-unwind-tables -Werror=implicit-function-declaration -Werror=int-conversion"
)
_LINKS = 3  # the words of `ks_links`
_ELSEWHERE = 0x1000000


class ToolchainError(RuntimeError):
    pass


@dataclass(frozen=True)
class Code:
    text: bytes
    """As it would be at address 0."""
    links: int
    """The word at which `ks_links` is."""
    addresses: list[int]
    """The words that hold an address within the code."""


@dataclass(frozen=True)
class Toolchain:
    prefix: str
    package: str
    flags: str
    jump: str
    word: int = 4

    @property
    def is_installed(self) -> bool:
        return shutil.which(self.prefix + "gcc") is not None

    def _start(self) -> str:
        """The loader calls the first byte of the code."""
        return (
            f'.section .start, "ax"\n{self.jump} ks_init\n.org 8\n'
            f".global ks_links\n.hidden ks_links\nks_links: .space {_LINKS * self.word}\n"
        )

    def recipe(self) -> str:
        """All but the C that decides the machine code, given the compiler."""
        files = [_HERE / "module.ld", _HERE / "xtensa_windowed.inc"]
        return "\n".join(
            [_COMMON, self.flags, self._start(), *(f.read_text("utf-8") for f in files)]
        )

    def _run(self, tool: str, arguments: str, folder: Path) -> None:
        command = [self.prefix + tool, *arguments.split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise ToolchainError(f"{command[0]} failed:\n{done.stderr}")

    def _link(self, base: int, folder: Path) -> bytes:
        placed = f"--defsym=ks_base={base} -T module.ld -e ks_init --no-relax"
        self._run("ld", f"{self._emulation()} {placed} start.o unit.o -o unit.elf", folder)
        self._run("objcopy", "-O binary -j .text unit.elf unit.bin", folder)
        text = (folder / "unit.bin").read_bytes()
        return text + bytes(-len(text) % self.word)

    def _emulation(self) -> str:
        return "-m elf32lriscv" if "riscv" in self.prefix else ""

    def compile(self, source: str, keep: Path | None = None) -> Code:
        """Linked at two addresses, the code differs in just the words that the loader must move."""
        if not self.is_installed:
            raise ToolchainError(
                f"{self.prefix}gcc is not on the PATH: Debian has it in {self.package}"
            )
        with tempfile.TemporaryDirectory() as scratch:
            folder = keep or Path(scratch)
            for name in ("module.ld", "xtensa_windowed.inc"):
                shutil.copy(_HERE / name, folder)
            (folder / "unit.c").write_text(source, encoding="utf-8")
            (folder / "start.s").write_text(self._start(), encoding="utf-8")
            self._run("gcc", f"{_COMMON} {self.flags} -c start.s unit.c", folder)
            moved, text = self._link(_ELSEWHERE, folder), self._link(0, folder)
        addresses = []
        for at in range(0, len(text), self.word):
            here, there = (int.from_bytes(t[at : at + self.word], "little") for t in (text, moved))
            if there == here + _ELSEWHERE:
                addresses.append(at // self.word)
            elif there != here:
                raise ToolchainError(f"the instruction at {at:#x} depends on where the code is")
        return Code(text, 8 // self.word, addresses)


_ARM = "arm-none-eabi-", "gcc-arm-none-eabi"
_THUMB = ".syntax unified\n.thumb\nb"
TOOLCHAINS = {
    "x64": Toolchain(
        "x86_64-linux-gnu-", "gcc", "-fpie -fcf-protection=none -mgeneral-regs-only", "jmp", 8
    ),
    "armv6m": Toolchain(
        *_ARM,
        "-mthumb -mcpu=cortex-m0plus -DKS_OWN_DIVISION"
        " -fno-move-loop-invariants -fno-tree-loop-im -fno-gcse -fno-expensive-optimizations"
        " -ffixed-ip -fno-tree-fre -frename-registers -fno-if-conversion",
        _THUMB,
    ),
    "armv7m": Toolchain(
        *_ARM, "-mthumb -mcpu=cortex-m3 -mword-relocations -mno-unaligned-access", _THUMB
    ),
    "xtensawin": Toolchain(
        "xtensa-lx106-elf-",
        "gcc-xtensa-lx106",
        "-mabi=windowed -Wa,xtensa_windowed.inc -DKS_OWN_DIVISION",
        "j",
    ),
    "rv32imc": Toolchain(
        "riscv64-unknown-elf-",
        "gcc-riscv64-unknown-elf",
        "-march=rv32imc -mabi=ilp32 -mcmodel=medany -mno-relax -msmall-data-limit=0",
        "j",
    ),
}

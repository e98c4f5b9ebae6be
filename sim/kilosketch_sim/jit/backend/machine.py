"""LLVM's part: a module into an object file, and an object file into this process."""

import contextlib
import sys
from functools import cache
from typing import Any

from . import elf

ENTRY = "kilosketch_entry"

_engines: list[Any] = []  # each owns the memory that its code is in


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def _target() -> Any:
    """For any processor of this architecture, so that computers can share a cache."""
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


def object_file(text: str) -> bytes:
    llvm, target = _llvm(), _target()
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    # Left to inline, LLVM optimises a function again in each caller, and takes three times as long.
    inlining = llvm.create_new_module_pass_manager()
    inlining.add_sroa_pass()
    inlining.add_simplify_cfg_pass()
    inlining.add_always_inliner_pass()
    inlining.add_global_dead_code_eliminate_pass()
    passes = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=1))
    inlining.run(module, passes)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))


def load_with_llvm(image: bytes) -> int:
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(image))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(ENTRY))


def load(image: bytes) -> int:
    """The address of an object file's entry, which stays valid for as long as the process."""
    if sys.platform == "linux":
        with contextlib.suppress(elf.Unloadable):
            return elf.load(image)[ENTRY]
    return load_with_llvm(image)

"""Bring a checkout's generated files up to date. This is `make native`."""

from .build import BuildError
from .listings import NATIVE, listings, machine_code
from .modules import PACKAGE

root = PACKAGE.parents[1]
if not (root / "pyproject.toml").exists():
    raise SystemExit("this needs a checkout of kilosketch, not an installed copy")
try:
    files = {root / name: data for name, data in (machine_code() | listings()).items()}
except BuildError as error:
    raise SystemExit(str(error)) from None
for path in (root / NATIVE).rglob("*.*"):
    if path not in files:
        path.unlink()
for path, data in files.items():
    if not path.exists() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        print("wrote", path.relative_to(root))

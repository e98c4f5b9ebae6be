from .build import PACKAGE
from .listings import listings

root = PACKAGE.parents[1]
if not (root / "pyproject.toml").exists():
    raise SystemExit("this needs a checkout of kilosketch, not an installed copy")
for name, text in listings().items():
    (root / name).write_text(text, encoding="utf-8")
    print("wrote", root / name)

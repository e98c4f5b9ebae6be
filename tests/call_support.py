"""Seeded calls of every public verb, right and wrong, as a script for any interpreter."""

import inspect
import re

import kilosketch

CLASSES = re.findall(r"\d=(\w+)", kilosketch._HOMES)
RECIPE = "Features(scale=['lux', 9], text=['note'], ngrams=2, squash=True)"
MAKERS = {
    "AWMSketch": "AWMSketch(1024)",
    "AWMSketch scaled": f"AWMSketch(2048, classes=3, forget=50, features={RECIPE})",
    "AWMSketch crossed": "AWMSketch(1024, rate=0.5, l2=0.001, features=Features(cross=True))",
    "AWMSketch tiled": "AWMSketch(2048, features=Features(fixed={'lux': (1, 2)}, tiles=2))",
    "AWMSketch windowed": "AWMSketch(2048, features=Features(scale=window(0).names))",
    "AWMSketch squared": f"AWMSketch(2048, loss='squared', features={RECIPE})",
    "WMSketch": "WMSketch(1024, depth=3, loss='hinge')",
    "JLSketch": "JLSketch(1024, average=True, rate=0.5, l2=0.002)",
    "IncoherentSketch": "IncoherentSketch(1024)",
    "DualSketch": "DualSketch(2048)",
    "CountSketch": "CountSketch(1024)",
    "OutlierExplainer": "OutlierExplainer(2048, quantile=0.75)",
    "Deltoids": "Deltoids(2048, forget=64)",
    "PairPMI": "PairPMI(2048, negatives=2)",
    "KernelSketch": "KernelSketch(1024, kernel='gaussian', gamma=0.25)",
    "TensorSketch": "TensorSketch(2048, order=2, size=100, search=True)",
    "TensorHeavyHitters": "TensorHeavyHitters(2048, order=2, size=100)",
    "LogRegSketch": "LogRegSketch(1024, 3, 500)",
    "LineFilter": "LineFilter(1024, 3)",
    "KernelFilter": "KernelFilter(2048, 3, order=3)",
    "LineKernelFilter": "LineKernelFilter(2048, 3, order=3)",
    "LineLewisFilter": "LineLewisFilter(1024, 3, order=2.5)",
    "Prototypes": "Prototypes(1024, classes=3, features=Features(scale=['lux', 3, 5, 7, 9, 99]))",
    "AnomalySketch": "AnomalySketch(1024, features=Features(scale=['lux', 9]), forget=64)",
    "Example": "Example(6)",
    "Window": "Window(['x', 'y'], 16, 3)",
}
SKETCHES = sorted(MAKERS.keys() - {"Example", "Window"})

PRELUDE = f"""
import gc, io, math, sys
from array import array
from collections import OrderedDict
from kilosketch import Example, Features, Window, load, {", ".join(CLASSES)}

class Thing:
    def __repr__(self):
        return "a thing"

class Tiny(Example):
    def __repr__(self):
        return "a tiny example"

class Row(dict):
    def __repr__(self):
        return "a row"

class Sweeping(Thing):
    "A mapping that makes each name and value afresh, then collects, and reuses what was freed."
    values = None
    def __init__(self, size):
        self.size = size
    def __iter__(self):
        return ("name %d" % at for at in range(self.size))
    def __getitem__(self, name):
        if name[-1] == "0" and sys.implementation.name == "micropython":
            gc.collect()
            [b"\\xff" * size for size in (16, 16, 2064, 4112)]
        return "is " + name if name[-1] < "5" else len(name) / 4

class Failing(Sweeping):
    def __getitem__(self, name):
        if name == "name 3":
            raise OSError("the sensor is gone")
        return 1

def example(*pairs):
    x = Example(len(pairs) + 1)
    for feature, value in pairs:
        x.add(feature, value)
    return x

def window(samples, axes="z"):
    made = Window(list(axes), 16)
    made.push([at * at % 7 for at in range(samples)])
    return made

def state(held):
    if hasattr(held, "push"):
        try:
            return held.as_dict()
        except ValueError:
            return "not ready"
    if isinstance(held, Example):
        return bytes(held._example_words)
    stream = io.BytesIO()
    held.save(stream)
    return stream.getvalue()

def twin():
    return load(io.BytesIO(state(m)))

def shown(value):
    if isinstance(value, Example):
        words = value._example_words
        return "Example " + str([words[at] for at in range(4 + 4 * len(value)) if at & 3 != 3])
    if isinstance(value, dict):
        return shown(sorted(value.items()))
    if isinstance(value, (list, tuple)) or type(value).__name__ == "generator":
        return "[" + " ".join(map(shown, value)) + "]"
    if isinstance(value, float) and math.isfinite(value):
        fraction, power = math.frexp(value)
        return "%d * 2**%d" % (fraction * 2**20, power - 20)
    return repr(value)

def attempt(call):
    "The call's result or error, and the state's last bytes, which are its CRC."
    before = state(m)
    try:
        said = "gave " + shown(eval(call))
    except Exception as error:
        changed = "CHANGED " if state(m) != before else ""
        said = changed + type(error).__name__ + ": " + wording(error)
    after = m if isinstance(m, Example) else state(m)
    return said + " | " + shown(list(after[-4:]) if isinstance(after, bytes) else after)

wording = str
"""
_PRELUDE_CODE = compile(PRELUDE, "prelude", "exec")

_NUMBERS = """0; 1; -1; 2; 3; True; False; 255; 4096; 32767; 32768; -32768; 2**22; 2**22 + 1
2**26 - 1; 2**26; 2**29 - 1; 2**29; 2**30 - 1; 2**30; 1 - 2**30; -2**30; 2**31; 2**32 + 1; 2**62
-2**63; 2**64 + 1; 10**39; 10**400; 2**70 >> 70; 0.0; -0.0; 1.0; -1.0; 0.5; 7.9999; 8.0; 1024.0
1024.5; 1e-30; 1e-40; 1e30; 1e39; float('inf'); float('-inf'); float('nan')"""
_OTHERS = """None; ''; '1'; 'a 9'; b''; b'a\\xff\\0\\xe2\\x82'; bytearray(b'door'); []; ()
{}; [1]; [[]]; [None]; [[{}]]; (1, 2); {1: 1}
Thing(); Row(); Failing(9); Tiny(1)"""
ODD = re.split(r"; |\n", f"{_NUMBERS}\n{_OTHERS}")

_IDS = ["0", "5", "2**26 - 1", "'door'", "b'door'", "'Été'", "True"]
_TRUTHS = ["True", "False", "0", "1"]
_EXAMPLES = ["example()", "example((5, 4096), (7, -900))", "example((99, 32767), (3, -32767))"]
# Where a row has a `?`, a right call has a 1 and a wrong one has anything.
_ROWS = [
    "'The door is open'",
    "b'shut \\xf0\\x9f'",
    "'Дверь — ΠΌΡΤΑ'",
    "{'lux': ?, 'note': 'two words', 'room': 'Hall'}",
    "{9: 2.5, 7: ?, 'gone': None}",
    "{'note': ?}",
    "{?: 0.25}",
    "Row({'lux': 3, b'raw': ?})",
    "OrderedDict([('a', ?), ('lux', -2)])",
    "Sweeping(3)",
]
# These outgrow the stack's room for 128 features: the last twice, and the first once crossed.
_LONG = [
    "dict([(at, 0.125) for at in range(10, 27)] + [(3, ?)])",
    "dict([(at, 0.125) for at in range(10, 140)] + [(3, ?)])",
    "' '.join(map(str, range(129)))",
    "Sweeping(270)",
]
_READINGS = ["{'lux': ?, 9: 2.5}", "Row({3: -1e9, 7: ?, 'gone': None})", "{5: ?}", "{}"]
_FACTORS = ["{5: ?, 7: -1}", "{?: 2}", "[0.5, ?, -1]", "Row({3: ?})"]
_TERMS = [f"[[{factor}, {{4: 1}}], [[1], (2,)]]" for factor in _FACTORS] + ["[[[?], [1]]]"]
_WINDOWS = ["window(16)", "window(25)", "window(3)", "window(32, 'xy')", "{'z.mean': ?}"]
_PAIRS = ["(5, ?)", "[7, 4]"]
RIGHT = {
    **dict.fromkeys(["feature", "item", "attribute", "first", "second"], _IDS),
    **dict.fromkeys(["y", "label", "learn", "outliers", "distinct", "Deltoids first"], _TRUTHS),
    "x": _EXAMPLES,
    "encode x": ["None", "Example(300)"],
    **dict.fromkeys(["learn_one x", "predict_one x", "predict_proba_one x", "encode row"], _ROWS),
    **{f"TensorSketch {v} x": _TERMS for v in ("learn_one", "predict_one", "predict_proba_one")},
    **dict.fromkeys(["TensorSketch feature", "index"], _PAIRS),
    "TensorSketch encode row": _TERMS,
    **{
        f"Prototypes {v}_one x": _READINGS for v in ("learn", "predict", "predict_proba", "novelty")
    },
    "Prototypes encode row": _READINGS,
    "KernelSketch feature": ["5", "(5, ?)", "'door'"],
    "update_one x": _FACTORS,
    "weight": ["1", "4096", "2**22"],
    "w": ["0", "1", "0.5", "1024"],
    "k": ["0", "1", "3"],
    "epsilon": ["0.5"],
    "count": ["1", "-7", "2**29 - 1"],
    "other": ["m", "twin()"],
    "attributes": ["[5, ?]", "('room=hall',)", "[]", "{5}"],
    "reading": ["3", "-2.5", "1e30"],
    "row": ["0", "499"],
    "column": ["0", "2"],
    "value": ["4096", "-32767"],
    "values": ["[1, ?, -4096]", "(0, 0, 2**20)", "array('h', [1, 2, 3])"],
    "offer row": ["[1.5, ?, -2]", "(0, 0.25, 4)"],
    **{f"AWMSketch windowed {verb} x": _WINDOWS for verb in ("learn_one", "predict_one")},
    "AnomalySketch x": ["{'lux': ?, 9: -2.5}", "Row({9: ?, 'gone': None})", "{}", "{?: 3}"],
    "learn_for rows": ["None", "2", "500"],
    "Window push a": ["[3, ?] * 5", "array('h', range(32))", "(1e30, -1e-30)", "7"],
    "Window push b": ["None", "-2.5"],
    **{f"Window push {axis}": ["None"] for axis in "cdefghi"},
    "Example feature": ["0", "5", "2**26 - 1"],
}


def verbs(kind):
    """The parameters of each public method. `save` takes a file, and `of` makes an object."""
    owner = getattr(kilosketch, kind.split()[0])
    methods = {name: getattr(owner, name) for name in dir(owner) if name[0] != "_"}
    return {
        name: list(inspect.signature(method).parameters.values())[1:]
        for name, method in methods.items()
        if callable(method) and name not in ("save", "of")
    }


def _right(kind, verb, name, draw, long):
    keys = f"{kind} {verb} {name}", f"{kind} {name}", f"{verb} {name}", name
    found = [RIGHT[key] for key in keys if key in RIGHT]
    assert found, f"add values for {keys[0]} to RIGHT"
    if long and found[0] is _ROWS:
        return draw.choice(_LONG[:1] if "crossed" in kind else _LONG[1:])
    if long and found[0] is _TERMS:
        return "[[[0.25] * 99 + [?], [1] * 40]]"
    return draw.choice(found[0])


def _spelled(verb, given, draw):
    """Some by position, and the rest by keyword in any order."""
    cut = draw.choice([len(given), draw.randint(0, len(given))])
    named = [f"{name}={value}" for name, value in given[cut:]]
    draw.shuffle(named)
    return f"m.{verb}({', '.join([value for _, value in given[:cut]] + named)})"


def call(kind, verb, parameters, draw, wrong, long):
    """At most one thing is wrong, since interpreters walk a dict in different orders."""
    required = sum(parameter.default is parameter.empty for parameter in parameters)
    names = [p.name for p in parameters[: draw.randint(required, len(parameters))]]
    given = [(name, _right(kind, verb, name, draw, long)) for name in names]
    if wrong and (not given or draw.random() < 0.1):
        extra = [("unknown", "1")] * (len(parameters) + 1 - len(given))
        text = _spelled(verb, draw.choice([given[:-1], given + extra[:1]]), draw)
        twice = f"m.{verb}({', '.join(value for _, value in given)}, {names[0]}=1)" if names else ""
        return (draw.choice([text, twice]) or text).replace("?", "1")
    if wrong:
        at, odd = draw.randrange(len(given)), draw.choice(ODD)
        name, value = given[at]
        inside = "?" in value and draw.random() < 0.7
        given[at] = name, value.replace("?", odd) if inside else odd
    return _spelled(verb, given, draw).replace("?", "1")


def calls(kind, draw, count, wrong=0.65, long=0.06):
    """Each verb once, and then more. `wrong` and `long` are the shares of such calls and rows."""
    known = verbs(kind)
    weights = [len(parameters) + 0.3 for parameters in known.values()]
    chosen = [*known, *draw.choices(list(known), weights, k=max(count - len(known), 0))]
    return [
        call(kind, verb, known[verb], draw, draw.random() < wrong, draw.random() < long)
        for verb in chosen
    ]


def script(plan):
    """Prints a line for each call of a plan, which is a list of (a maker, its calls)."""
    loop = "    m = eval(maker)\n    for call in calls:\n        print(attempt(call))\n"
    return f"{PRELUDE}\nfor maker, calls in {plan!r}:\n{loop}"


def _wording(error):
    """The message if the firmware wrote it. Each interpreter has its own words for the rest."""
    trace = error.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    line = inspect.getframeinfo(trace).code_context or [""]
    return str(error) if line[0].lstrip().startswith("raise ") else "..."


def on_cpython(plan, wording=_wording):
    """What `script` would print."""
    scope, said = {}, []
    exec(_PRELUDE_CODE, scope)
    scope["wording"] = wording
    for maker, made_calls in plan:
        scope["m"] = eval(maker, scope)
        said += map(scope["attempt"], made_calls)
    return said


def differences(plan, expected, got):
    """The calls whose lines differ. After one that leaves another state, the rest are moot."""
    places = [(maker, made) for maker, made_calls in plan for made in made_calls]
    found, apart = [], set()
    for (maker, made), right, line in zip(places, expected, got, strict=True):
        pattern = re.escape(right).replace(re.escape(": ... |"), r": .* \|")
        if maker not in apart and right != line and not re.fullmatch(pattern, line):
            found.append(
                f"{maker[:20]}: {made}\n    CPython: {right[:200]}\n    here: {line[:200]}"
            )
            if right.rpartition("|")[2] != line.rpartition("|")[2]:
                apart.add(maker)
    return found

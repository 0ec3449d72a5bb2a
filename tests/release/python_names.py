"""The Python names that the docs give, by name or by file, and the calls that they take."""

import ast
import re
from enum import Enum
from inspect import Parameter, isclass, isroutine, signature
from pkgutil import resolve_name


def documented(root, apps):
    """Return `module:name` for each public name that a module named in the docs defines."""
    text = "\n".join(page.read_text() for page in [root / "README.md", *root.glob("docs/*.md")])
    paths = set()
    for mention in re.findall(rf"(?:`|from )((?:{'|'.join(apps)})[./][\w./]*\w)[` ]", text):
        path = root / mention.removesuffix(".py").replace(".", "/")
        if path.is_dir():
            paths.update(path.glob("[!_]*.py"))
        else:
            paths.update([path.with_suffix(".py"), path.parent.with_suffix(".py")])
    return [
        f"{'.'.join(path.relative_to(root).with_suffix('').parts)}:{name}"
        for path in sorted(paths)
        if path.is_file()
        for name in _defined(ast.parse(path.read_text()))
        if not name.startswith("_")
    ]


def among(subjects):
    """Return the names that a recorded surface describes."""
    return {found[1] for each in subjects if (found := re.fullmatch(r"python (\S+:\w+)", each))}


def describe(names):
    for name in names:
        try:
            thing = resolve_name(name)
        except (ImportError, AttributeError):
            continue
        yield f"python {name}", _calls(thing)
        if isclass(thing):
            for attribute in _attributes(thing):
                yield f"python {name}.{attribute}", _calls(getattr(thing, attribute, None))


def parameters(function):
    """Give each parameter's name, its position if it has one, and its default if that is plain."""
    for position, each in enumerate(signature(function).parameters.values(), start=1):
        if each.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            yield "*" if each.kind is Parameter.VAR_POSITIONAL else "**"
            continue
        yield each.name + "!" * (each.default is Parameter.empty)
        if each.kind is not Parameter.KEYWORD_ONLY:
            yield f"{each.name}:{position}"
        if isinstance(each.default, int | str):
            yield f"{each.name}={each.default}".replace(" ", "_")


def _defined(module):
    for node in module.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def _calls(thing):
    if isinstance(thing, Enum):
        return [f"={thing.value}".replace(" ", "_")]
    if not (isroutine(thing) or isclass(thing)) or (isclass(thing) and issubclass(thing, Enum)):
        return []
    try:
        return list(parameters(thing))
    except (ValueError, TypeError):
        # Built-in types and descriptors have no signature.
        return []


def _attributes(cls):
    own = [base for base in cls.__mro__ if base.__module__ not in ("builtins", "enum", "typing")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return sorted(name for name in names if not name.startswith("_"))

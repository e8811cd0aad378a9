"""Holds the docstring of every public name to one standard. test_docs.py runs the examples."""

import griffe
import pytest

from website.api_pages import (
    PRIVATE_CONSTRUCTORS,
    described_in_docstring,
    public_members,
    public_names,
)

DOCUMENTED = [public for public in public_names() if public.documented_at == public.path]


def sections(definition):
    parsed = definition.docstring.parse(warnings=False) if definition.docstring else []
    return {section.kind.value: section.value for section in parsed}


def parameters(definition):
    if definition.is_attribute or definition.name in PRIVATE_CONSTRUCTORS:
        return []
    names = [parameter.name for parameter in definition.parameters]
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def omissions(definition, needs_example):
    if not definition.docstring:
        return ["a docstring"]
    found = sections(definition)
    described = described_in_docstring(definition)
    if definition.is_class and "__init__" in definition.members:
        described |= described_in_docstring(definition["__init__"])
    missing = [f"the parameter {name}" for name in parameters(definition) if name not in described]
    gives_something = definition.is_function and str(definition.returns) not in ("None", "NoReturn")
    if gives_something and not found.keys() & {"returns", "yields"}:
        missing.append("Returns:")
    if needs_example and "examples" not in (kind.value for kind, _ in found.get("examples", [])):
        missing.append("a doctest under Examples:")
    return missing


@pytest.mark.parametrize("public", DOCUMENTED, ids=lambda public: public.path)
def test_a_public_name_is_fully_described(public):
    definition = public.definition
    missing = omissions(definition, needs_example=not definition.is_attribute)
    for name, member in public_members(public).items():
        if member.is_function or name not in described_in_docstring(definition):
            missing += [f"{name}: {each}" for each in omissions(member, needs_example=False)]
    assert not missing, f"{definition.relative_filepath} {public.name} lacks {'; '.join(missing)}"


COMPLETE = '''
def double(energy: float, *, exact: bool = True) -> float:
    """Twice an energy.

    Args:
        energy: In GeV.
        exact: Whether to be exact.

    Returns:
        The doubled energy.

    Examples:
        >>> double(1)
        2
    """
'''


@pytest.mark.parametrize(
    ("removed", "expected"),
    [
        ("", []),
        ("exact: Whether to be exact.", ["the parameter exact"]),
        ("Returns:\n        The doubled energy.", ["Returns:"]),
        (">>> ", ["a doctest under Examples:"]),
    ],
)
def test_each_kind_of_omission_is_noticed(removed, expected):
    source = COMPLETE.replace(removed, "")
    with griffe.temporary_visited_module(source, docstring_parser="google") as module:
        assert omissions(module["double"], needs_example=True) == expected

"""Which columns give the status, id and charge that a selection needs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jetopt.readers.columns import prefixes
from jetopt.readers.columns.schema import UNNAMED, Collection, Schema
from jetopt.readers.faults import caution
from jetopt.readers.statuses import NoFinalParticle, are_pythias
from jetopt.readers.tables.rows import BadColumns, Sampler, sample_if_readable
from jetopt_core import InputError

ROLES = ("pdg", "status", "charge")
PDG_ADVICE = "If a column holds PDG ids, say so: --columns pdg=NAME (columns= in Python)."


def with_identities(schema: Schema, momenta: Collection, sample: Sampler) -> Collection:
    """Add the status, id and charge columns that the selection needs, or say which is missing."""
    layout = schema.layout
    select = schema.options.select
    own = schema.roles(momenta.name)
    lacking = [role for role in ROLES if role not in own]
    if select != "charged" and "charge" in lacking:
        lacking.remove("charge")
    borrowed = dict(_under_other_prefixes(schema, momenta, lacking, sample))
    pdg, status, charge = (own.get(role) or borrowed.get(role) for role in ROLES)
    if pdg is None and (layout.whole_events or ("status" in borrowed and select == "visible")):
        status = None  # Without an id, it is probably the status of a fit, not a generator's.
    where = f"{schema.file}" + ("" if momenta.name == UNNAMED else f" ({momenta.name})")
    if select == "charged" and not (pdg or charge):
        raise InputError(
            f"{where} has no charge or particle id, which 'charged' needs. {PDG_ADVICE}"
        )
    if select == "visible" and status and not pdg:
        raise InputError(
            f"{where} has a status but no particle id, so its neutrinos cannot be told apart. "
            f"Select 'final' to keep them. {PDG_ADVICE}"
        )
    pythias = False
    if status is not None:
        try:
            pythias = _are_pythias(schema, status, sample)
        except NoFinalParticle as error:
            if "status" not in borrowed:
                raise BadColumns(
                    f"in the first events of the column {status}, {error}. If that column means "
                    f"something else, set it aside with --columns 'ignore={status}'"
                ) from None
            status = None  # It was only a guess. `unread_columns` warns of it.
    if select != "charged" or (layout.unknown_charges and status):
        charge = None
    if not status and (charge or select == "final"):
        pdg = None
    if not status and select == "visible" and momenta.name in layout.reconstructed:
        pdg = None  # Nobody reconstructs a neutrino.
    return replace(momenta, pdg=pdg, status=status, charge=charge, pythia_statuses=pythias)


def fits(schema: Schema, momenta: Collection, column: str, sample: Sampler) -> bool:
    """Whether a column has one number for each of the particles, in the first rows."""
    lead = momenta.columns[0]
    if schema.depths[column] != schema.depths[lead]:
        return False
    found = sample_if_readable(sample, [lead, column])
    return (
        found is not None
        and found[1].values.dtype.kind in "fiu"
        and found[0].has_lists_of(found[1])
    )


def _under_other_prefixes(
    schema: Schema, momenta: Collection, roles: list[str], sample: Sampler
) -> Iterator[tuple[str, str]]:
    """Columns for these roles whose prefix differs from the momenta's, each after its role.

    Examples are `status` beside `part_px`, and `Part_charge` beside `Part_p4`.
    """
    name = "" if momenta.name == UNNAMED else momenta.name
    taken = {
        column
        for other in schema.choices()
        if other != momenta.name
        for column in schema.collections.get(other, {}).values()
    }
    found = [
        (-len(prefix) if name.startswith(prefix) else len(prefix), role, column)
        for column, spelt in schema.spelt.items()
        if column not in taken
        for prefix, role in prefixes.readings_beside(spelt, name)
        if role in roles and prefixes.belongs(prefix, name)
    ]
    for role in roles:
        candidates = (column for _, its_role, column in sorted(found) if its_role == role)
        if column := next((one for one in candidates if fits(schema, momenta, one, sample)), None):
            yield role, column


def _are_pythias(schema: Schema, column: str, sample: Sampler) -> bool:
    status = sample([column])[0].values
    if status.dtype.kind not in "fiu":
        raise BadColumns(f"the statuses in {column} are not numbers")
    pythias = are_pythias(status)
    if pythias and np.isin(status, (21, 22)).any():
        caution(
            f"{schema.file}: {column} holds the statuses of a hard process, and no status 1. "
            "Its outgoing particles (23 and above) are taken as final."
        )
    return pythias

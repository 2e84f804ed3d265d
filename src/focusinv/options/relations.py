"""Options that do not go together: refused side by side, and settled where one is a flag."""

from focusinv.errors import InputError
from focusinv.options.kinds import listed
from focusinv.options.option import Table, Values, flag


def refuse_conflicts(table: Table, values: Values) -> None:
    """Refuse option ``values`` that break an ``excludes`` or a ``needs`` of the ``table``."""
    for name, option in table.items():
        if (value := values.get(name)) is None:
            continue
        for other in option.excludes:
            if values.get(other) is not None:
                raise InputError(
                    f"{flag(name)} already sets what {flag(other)} does. Give one of them."
                )
        if (needs := option.needs) and needs.is_broken(value, values.get(needs.other)):
            raise InputError(
                needs.refusal.format(
                    flag=flag(name),
                    value=value,
                    other=needs.other,
                    values=listed(needs.values, "or"),
                    found=values[needs.other],
                )
            )


def merge(table: Table, stored: Values, flags: Values) -> Values:
    """The ``flags``, and those ``stored`` options that the ``table`` does not say they displace."""
    displaced: set[str] = set()
    for name, option in table.items():
        if name in flags:
            displaced.update(option.excludes, option.displaces)
        elif any(other in flags for other in option.excludes):
            displaced.add(name)
        if needs := option.needs:
            if needs.is_broken(stored.get(name), flags.get(needs.other)):
                displaced.add(name)
            if needs.insists and needs.is_broken(flags.get(name), stored.get(needs.other)):
                displaced.add(needs.other)
    # What served a displaced option goes with it, as a rank goes with its solver.
    gone = displaced - flags.keys()
    displaced |= {name for name, it in table.items() if it.needs and it.needs.other in gone}
    return {name: value for name, value in stored.items() if name not in displaced} | flags

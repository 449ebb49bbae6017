"""What the renderers that do not use the resolved layout yet need."""

from sacschema.layout.model import Bits, Bytes, Formula, Part, Rule


def names_used(part: Part) -> list[str]:
    terms = [term.field if isinstance(term, Bits | Bytes) else term for term in part.shape]
    conditions = [
        each for each in (part.when, *(choice.when for choice in part.choices)) if not isinstance(each, Formula)
    ]
    return [name for each in conditions for name, _ in each] + [term for term in terms if isinstance(term, str)]


def names_in_rule(rule: Rule) -> list[str]:
    conditions = [
        each for each in (rule.certain_when, *(case.when for case in rule.cases)) if not isinstance(each, Formula)
    ]
    return list(dict.fromkeys(name for condition in conditions for name, _ in condition))

"""Tables that look right in an editor, and are not YAML."""

import pytest
from helpers import save

import sacschema as ss


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("table_format: 1\ntables:\n\theader: {}\n", "line 3 is indented with a tab"),
        ("table_format:\N{NO-BREAK SPACE}1\nname: t\n", "line 1 holds a no-break space"),
    ],
)
def test_the_error_names_a_character_that_cannot_be_seen(text, cause):
    with pytest.raises(ss.SacError, match=cause):
        ss.load_layout(save("t.yaml", text))

import shutil

import pytest
from helpers import run, save

from sacschema.cli import COMMANDS

pytest.importorskip("shtab")


def completions(cli, line):
    """What bash offers when the tab key is pressed at the end of the line."""
    words = line.split(" ")
    script = save("completion.bash", cli("completion", "bash").out)
    listed = " ".join(f"'{word}'" for word in words)
    call = "$(complete -p sacschema | sed 's/.*-F //; s/ .*//')"
    typed = f"COMP_WORDS=({listed}); COMP_CWORD={len(words) - 1}; COMP_LINE='{line}'; COMP_POINT={len(line)}"
    return set(run("bash", "-c", f'. ./{script}; {typed}; {call} 2>/dev/null; echo "${{COMPREPLY[@]}}"').split())


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_commands_flags_choices_and_files(cli):
    save("quake.sac", b"")
    assert completions(cli, "sacschema ") >= set(COMMANDS)
    assert completions(cli, "sacschema cut --outp") == {"--output", "--output-dir"}
    assert completions(cli, "sacschema mseed2sac --fill") == {"--fill-gaps"}
    assert completions(cli, "sacschema cybershake to-sac --stl") == {"--stla", "--stlo"}
    assert completions(cli, "sacschema convert --byteorder b") == {"big"}
    assert completions(cli, "sacschema list qu") == {"quake.sac"}


@pytest.mark.parametrize("shell", ["zsh", "tcsh", "fish"])
def test_other_shells_get_every_command(cli, shell):
    done = cli("completion", shell)
    assert done.status == 0 and [name for name in COMMANDS if name not in done.out] == []

"""A folder that MontePython takes for an installation of CLASS."""

import os
import sys
from pathlib import Path

from solver.errors import SetupError

MARK = "abcmb-cobaya stand-in for CLASS, format 1"
CONF = "abcmb.conf"
# MontePython reads the major version from this line, and chooses CLASS's names by it.
_VERSION_LINE = '#define _VERSION_ "v3.4.1"'


def write_montepython_folder(path: str | os.PathLike) -> Path:
    """Write the folder, or renew it, and return the file to give to MontePython's `--conf`."""
    folder = Path(path).expanduser().resolve()
    main, conf = folder / "main/class.c", folder / CONF
    if main.exists() and not main.read_bytes().startswith(b"/* abcmb-cobaya"):
        raise SetupError(f"{folder} holds a real CLASS, which would be overwritten. Choose another folder.")
    # MontePython puts a build folder on its path only if the name holds the whole of sys.version. That keeps a
    # restart without --conf on this solver. The line in the .conf does the same under any other Python.
    build = folder / "python/build" / f"lib.{sys.version}".replace("/", "_")
    files = {
        main: f"/* {MARK} */\n",
        folder / "include/common.h": f"/* {MARK} */\n{_VERSION_LINE}\n",
        build / "classy.py": (
            f'"""{MARK}"""\n\n'
            "from abcmb_cobaya.montepython.stand_in import Class, CosmoComputationError, CosmoError, CosmoSevereError\n"
        ),
    }
    # MontePython runs the .conf line by line. The user's own lines, such as path['clik'], are kept.
    ours = [f"path['cosmo'] = {str(folder)!a}", f"import sys; sys.path.insert(0, {str(build)!a})"]
    try:
        before = conf.read_text().splitlines() if conf.exists() else []
        kept = [line for line in before if not line.endswith("# abcmb-cobaya")]
        files[conf] = "\n".join([*(f"{line}  # abcmb-cobaya" for line in ours), *kept, ""])
        for file, text in files.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
    except OSError as error:
        raise SetupError(f"Cannot write MontePython's folder {folder}: {error}.") from None
    return conf

"""Where things are. ARMATURE_BUILD names the build folder."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("ARMATURE_BUILD", ROOT / "build")).resolve()
BIN = BUILD / "bin"
MODULES = BUILD / "lib" / "armature"
TEST_BIN = BUILD / "tests" / "bin"
TEST_MODULES = BUILD / "tests" / "modules"


def is_sanitized():
    return bool(re.search("ARMATURE_SANITIZE:STRING=.", (BUILD / "CMakeCache.txt").read_text()))

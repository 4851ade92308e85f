import re
import subprocess
import sys

from servers import PATIENCE, ROOT


def test_the_manuals_code_prints_what_the_manual_shows(address):
    page = (ROOT / "docs/python.md").read_text()
    code, shown = ("".join(re.findall(rf"^```{kind}\n(.*?)^```", page, re.M | re.S)) for kind in ("python", "text"))
    program = code.replace("http://127.0.0.1:50051", address)
    assert program != code
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=PATIENCE)
    assert printed == shown

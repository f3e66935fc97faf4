import json
import subprocess
import sys

SCRIPT = """
import logging, sys
from arcstream.services.logs import configure_logs
configure_logs(*sys.argv[1:])
logging.getLogger("aiokafka").error("retrying")
logging.getLogger("arcstream.worker").info("graph %s", "é\\n\\x1b[31m", extra={"partition": 3})
"""


def logged(log_format, level):
    done = subprocess.run([sys.executable, "-c", SCRIPT, log_format, level], capture_output=True, text=True, check=True)
    return done.stderr.splitlines()


def test_a_json_line_holds_the_message_and_its_fields():
    [line] = map(json.loads, logged("json", "info"))
    assert line.pop("time").endswith("Z")
    assert line == {"level": "info", "logger": "arcstream.worker", "message": "graph é\n\x1b[31m", "partition": 3}


def test_a_name_stays_text_on_one_line():
    [line] = logged("text", "info")
    assert line.endswith(r" info graph é\n\x1b[31m")


def test_the_clients_are_heard_only_at_level_debug():
    assert logged("text", "debug")[0].endswith("error retrying")
    assert logged("text", "warning") == []

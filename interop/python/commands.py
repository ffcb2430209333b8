"""Answers each line of JSON on standard input with one on standard output."""

import json
import sys
import traceback


def serve(*functions):
    """Ends with its input, so that it cannot outlive the test that started it."""
    by_name = {function.__name__: function for function in functions}
    replies, sys.stdout = sys.stdout, sys.stderr  # What a library prints is no reply.
    for line in sys.stdin:
        request = json.loads(line)
        try:
            reply = {"result": by_name[request["command"]](**request["arguments"])}
        except Exception:
            reply = {"error": traceback.format_exc()}
        print(json.dumps(reply), file=replies, flush=True)

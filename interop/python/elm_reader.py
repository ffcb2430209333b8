"""IBM's example TRS reader, as elmclient ships it. It keeps its state in the working directory."""

import pickle
from argparse import Namespace
from pathlib import Path

from elmclient import _app, httpops, server
from elmclient.examples import trsreader

from commands import serve

OPTIONS = Namespace(savefolder="trs", reindex=False, verbose=False, progressbar=False, separate=False)
TITLE = ".//{http://purl.org/dc/terms/}title"


def poll(origin, feed, name, password):
    """Gives the title of each member in the reader's saved replica."""
    # Its command line wants a Jazz Team Server and a Jazz login. A generic application and HTTP Basic stand in.
    jazz = server.JazzTeamServer(origin, name, password, jtsappstring=None, cachingcontrol=2)
    jazz._session.auth = (name, password)
    trsreader.readtrs(feed, OPTIONS, _app._App(jazz, "trs"))
    (saved,) = Path(OPTIONS.savefolder).glob("*-members_x.pkl")
    return {str(uri): member.xml.findtext(TITLE) for uri, member in pickle.loads(saved.read_bytes()).items()}


def link(header, relation):
    return httpops.findbasepagelink(header, f'rel="{relation}"')


serve(poll, link)

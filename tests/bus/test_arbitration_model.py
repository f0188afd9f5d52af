"""Random clients, calls, disconnects and unplugs, with a model that predicts each outcome.

$MEDIAGRAPH_MODEL_SEEDS sets how many seeds run. A failure shows the steps that led to it.
"""

import os
import random
from collections import Counter

import pytest

from harness import BusError, raises_errno, wait_until
from harness.arbitration_model import Board, Model, Request

SEEDS = int(os.environ.get("MEDIAGRAPH_MODEL_SEEDS", 3))
STEPS = 400

BOARDS = {
    "builtin": Board(
        id="virtual-board",
        nodes=["Capture", "Raw Capture A", "Raw Capture B"],
        links={("Sensor A:0", "Mux:0"): True, ("Sensor B:0", "Mux:1"): False,
               ("Mux:2", "Scaler:0"): True, ("Sensor A:0", "Raw Capture A:0"): False,
               ("Sensor B:0", "Raw Capture B:0"): True},
        fixed=[("Mux:0", "Mux:2"), ("Mux:1", "Mux:2"), ("Scaler:0", "Scaler:1"),
               ("Scaler:1", "Capture:0")],
        controls=[("Sensor B", "exposure", "Sensor B:0"), ("Capture", "contrast", "Capture:0"),
                  ("Lens A", "focus_absolute", "Sensor A:0")],
        dynamic=[("Sensor A:0", "Raw Capture A:0")],
        sources={
            "Sensor A": {("Sensor A:0", "Mux:0"): True, ("Sensor B:0", "Mux:1"): False,
                         ("Mux:2", "Scaler:0"): True},
            "Sensor B": {("Sensor A:0", "Mux:0"): False, ("Sensor B:0", "Mux:1"): True,
                         ("Mux:2", "Scaler:0"): True}}),
    "builtin-bridge": Board(
        id="virtual-bridge",
        nodes=["Capture 0", "Capture 1", "HDMI Capture"],
        links={("Camera 0:0", "Bridge:0"): True, ("Camera 1:0", "Bridge:1"): True},
        fixed=[("Bridge:2", "Capture 0:0"), ("Bridge:3", "Capture 1:0"),
               ("HDMI Receiver:0", "HDMI Capture:0")],
        controls=[("Camera 0", "exposure", "Camera 0:0"), ("Camera 1", "exposure", "Camera 1:0")],
        route_tables=[[("Bridge:0", "Bridge:2"), ("Bridge:1", "Bridge:3")],
                      [("Bridge:0", "Bridge:3"), ("Bridge:1", "Bridge:2")],
                      [("Bridge:0", "Bridge:2"), ("Bridge:0", "Bridge:3")],
                      [("Bridge:1", "Bridge:2")]]),
}


def ends(*pads):
    return [part for pad in pads for part in (pad[:-2], int(pad[-1]))]


class Run:
    """Takes each step on both the daemon and the model."""

    def __init__(self, daemon, board, seed):
        self.daemon, self.board = daemon, board
        self.random = random.Random(seed)
        self.model = Model(board)
        self.observer = daemon.connect()
        self.observer.call_bus("AddMatch", "s", "member='NameOwnerChanged'")
        self.device = self.observer.device(board.id)
        self.entities = {e["id"]: e["name"] for e in self.device.GetTopology()["entities"]}
        self.clients = [daemon.connect() for _ in range(4)]
        self.calls = {}
        self.ids = {}
        self.seen = Counter()

    def expect(self, kind, succeeds, call, culprit=""):
        self.seen[kind if succeeds else f"refused {kind}"] += 1
        if succeeds:
            call.result()
        else:
            with raises_errno("EBUSY", match=culprit + r"pid \d+, uid \d+"):
                call.result()

    def expect_open(self, kind, request):
        """A refusal must name one of those who are in the way."""
        names = "|".join(each.name for each in self.model.obstacles(request))
        self.expect(kind, self.model.try_to_admit(request), self.calls[request], rf"\b({names}), ")

    def send_open(self, client, nodes, **options):
        request = Request(f"r{len(self.calls)}", client, nodes, self.random.randint(-1, 2),
                          lingers=self.random.random() < 0.1, source=options.get("source"))
        print(" ", request.name, nodes, request.priority, request.lingers, options)
        options |= {"name": request.name, "priority": request.priority,
                    "linger": 3600 * request.lingers}
        self.calls[request] = client.proxy(self.device).OpenSession.send(nodes, options)
        return request

    def open(self, client):
        waits = self.random.random() < 0.4 and len(self.model.waiters) < 4
        nodes = self.random.sample(self.board.nodes, self.random.choice([1, 1, 1, 2]))
        request = self.send_open(client, nodes, wait=3600 * waits)
        if waits and self.model.obstacles(request):
            self.model.enqueue(request)
            client.proxy(self.device).GetFormat(nodes[0])
        else:
            self.expect_open("open", request)

    def open_with_wish(self, client):
        if not self.board.sources:
            return
        source = self.random.choice(list(self.board.sources))
        self.expect_open("wish", self.send_open(client, self.board.nodes[:1], source=source))
        assert self.links() == self.model.links

    def some_session(self):
        session = self.random.choice(self.model.sessions)
        print(" ", session.name)
        return session

    def close(self, client):
        if not self.model.sessions:
            return
        session = self.some_session()
        call = client.proxy(self.calls[session].result()).Close.send()
        if session.is_owned_by(client):
            call.result()
        else:
            with raises_errno("EACCES"):
                call.result()
            client.manager.ReleaseSession(self.ids[session.name])
            assert self.calls[session].result().wait_signal("Ended")[0] == "released"
        self.model.sessions.remove(session)

    def start_or_stop(self, client):
        if not self.model.sessions:
            return
        session = self.some_session()
        proxy = (client if session.lingers else session.client).proxy(self.calls[session].result())
        node = session.nodes[0]
        if session.streaming:
            proxy.StreamOff(node)
            session.streaming = set()
            return
        proxy.RequestBuffers(node, 1)
        try:
            proxy.StreamOn(node)
        except BusError as error:
            # Random links and routes needn't make a pipeline that works.
            assert error.errno_name in ("EPIPE", "ENOLINK"), error
        else:
            session.streaming = self.model.pipeline([node])
            self.seen["stream"] += 1

    def link(self, client):
        link, enable = self.random.choice(list(self.board.links)), self.random.random() < 0.6
        print(" ", link, enable)
        call = client.proxy(self.device).SetupLink.send(*ends(*link), enable)
        self.expect("link", self.model.set_link(client, link, enable), call)

    def route(self, client):
        if not self.board.route_tables:
            return
        table = self.random.choice(self.board.route_tables)
        text = ", ".join(f"{sink[-1]}/0->{source[-1]}/0[1]" for sink, source in table)
        print(" ", text)
        call = client.proxy(self.device).Apply.send({"routes": f'"Bridge" [{text}]'})
        self.expect("route", self.model.set_routes(client, table), call)

    def control(self, client):
        entity, control, pad = self.random.choice(self.board.controls)
        call = client.proxy(self.device).SetControls.send(entity, {control: 50})
        self.expect("control", self.model.may_change(client, [pad], while_streaming=True), call)

    def disconnect(self, client):
        client.kill()
        self.observer.wait_signal("NameOwnerChanged", client.unique_name, client.unique_name, "")
        self.model.drop(client)
        self.clients[self.clients.index(client)] = self.daemon.connect()

    def replug(self, client):
        self.observer.signals("InterfacesAdded")
        client.proxy(self.device).SetControls.send("Faults", {"replug": 1})
        self.observer.wait_signal("InterfacesAdded", self.device)
        for waiter in self.model.waiters:
            with raises_errno("ENODEV"):
                self.calls[waiter].result()
        for session in self.model.sessions:
            if session.client in self.clients:
                assert self.calls[session].result().wait_signal("Ended")[0] == "unplugged"
        self.model = Model(self.board)

    def links(self):
        found = {(f"{link['source']}:{link['source_pad']}", f"{link['sink']}:{link['sink_pad']}"):
                 link["enabled"]
                 for link in self.device.GetTopology()["links"] if link["type"] == "data"}
        return {link: found[link] for link in self.board.links}

    def compare(self):
        waiting = len(self.model.waiters)
        self.model.serve_waiters()
        self.seen["waited"] += waiting - len(self.model.waiters)
        while self.model.admitted:
            self.calls[self.model.admitted.pop()].result()
        while self.model.preempted:
            loser, winner = self.model.preempted.pop()
            self.seen["preempted"] += 1
            if loser.client in self.clients:
                reason, detail = self.calls[loser].result().wait_signal("Ended")
                assert reason == "preempted" and detail.startswith(f"by {winner.name},")

        # Waiters get their turn before any newcomer, so after this none is still to be let in.
        with raises_errno("EINVAL"):
            self.device.OpenSession(["Nowhere"])
        listed = self.observer.manager.ListSessions()
        self.ids = {session["name"]: session["id"] for session in listed}
        held = {s["name"]: {f"{self.entities[p['entity']]}:{p['pad']}" for p in s["pads"]}
                for s in listed}
        owners = Counter(pad for pads in held.values() for pad in pads)
        assert all(count == 1 for count in owners.values()), f"a pad has two owners: {held}"
        assert held == {s.name: self.model.reserved(s) for s in self.model.sessions}

    def step(self):
        weights = {self.open: 25, self.open_with_wish: 4, self.close: 22, self.start_or_stop: 10,
                   self.link: 20, self.route: 8, self.control: 6, self.disconnect: 6,
                   self.replug: 2}
        action, = self.random.choices(list(weights), list(weights.values()))
        client = self.random.choice(self.clients)
        print(action.__name__, client.unique_name)
        action(client)
        self.compare()

    def leave(self):
        for client in list(self.clients):
            self.disconnect(client)
            self.compare()
        while self.model.sessions:
            self.observer.manager.ReleaseSession(self.ids[self.model.sessions.pop().name])


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("board", BOARDS)
def test_no_pad_has_two_owners_and_nothing_stays_reserved(start_daemon, board, seed):
    daemon = start_daemon(virtual=[board])
    run = Run(daemon, BOARDS[board], seed)
    fds = len(daemon.fds())
    for _ in range(STEPS):
        run.step()
    run.leave()

    assert run.links() == run.model.links
    assert run.observer.manager.ListSessions() == []
    run.device.OpenSession(run.board.nodes, {"priority": -2**31}).Close()
    wait_until(lambda: len(daemon.fds()) == fds, "every fd to be closed")
    kinds = ["open", "refused open", "waited", "preempted", "stream", "link", "refused link"]
    for kind in kinds + (["wish", "refused wish"] if run.board.sources else []):
        assert run.seen[kind], f"this seed never came to: {kind}"

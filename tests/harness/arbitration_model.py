"""The rules of docs/access.md for one device, written apart from the daemon's code.

A pad is "entity:index". A link or a route is a pair of pads.
"""

from dataclasses import dataclass, field
from typing import Any, Iterable

Edge = tuple[str, str]


@dataclass(frozen=True)
class Board:
    id: str
    nodes: list[str]
    # Links that can change, and whether each is enabled at boot.
    links: dict[Edge, bool]
    # Immutable links, and pads that are joined inside an entity.
    fixed: list[Edge]
    # An entity, a control of it, and the pad whose holder decides on that.
    controls: list[tuple[str, str, str]]
    dynamic: list[Edge] = field(default_factory=list)
    # The first is that of boot.
    route_tables: list[list[Edge]] = field(default_factory=list)
    # For each source that the first node can be wished to have, how the links on the way must be.
    sources: dict[str, dict[Edge, bool]] = field(default_factory=dict)


@dataclass(eq=False)
class Request:
    """An OpenSession call, and then the session."""

    name: str
    client: Any
    nodes: list[str]
    priority: int
    lingers: bool
    source: str | None = None
    streaming: set[str] = field(default_factory=set)

    def is_owned_by(self, client: Any) -> bool:
        """All clients have one uid."""
        return self.lingers or client is self.client


class Model:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.links = dict(board.links)
        self.routes = board.route_tables[0] if board.route_tables else []
        self.sessions: list[Request] = []
        self.waiters: list[Request] = []
        # What has happened since the test last looked: sessions, and who preempted each.
        self.admitted: list[Request] = []
        self.preempted: list[tuple[Request, Request]] = []

    def pipeline(self, nodes: Iterable[str], changes: dict[Edge, bool] | None = None) -> set[str]:
        links = self.links | (changes or {})
        edges = self.board.fixed + self.routes + [link for link, on in links.items() if on]
        pads = {f"{node}:0" for node in nodes}
        while more := {pad for edge in edges if pads.intersection(edge) for pad in edge} - pads:
            pads |= more
        return pads

    def reserved(self, session: Request) -> set[str]:
        return self.pipeline(session.nodes) | session.streaming

    def holders(self, pads: Iterable[str]) -> list[Request]:
        wanted = set(pads)
        return [session for session in self.sessions if self.reserved(session) & wanted]

    def overlaps(self) -> bool:
        pads = [pad for session in self.sessions for pad in self.reserved(session)]
        return len(pads) != len(set(pads))

    def ahead_of(self, request: Request) -> list[Request]:
        if request in self.waiters:
            return self.waiters[:self.waiters.index(request)]
        return [waiter for waiter in self.waiters if waiter.priority >= request.priority]

    def link_changes(self, request: Request) -> dict[Edge, bool]:
        wished = self.board.sources[request.source] if request.source else {}
        return {link: on for link, on in wished.items() if self.links[link] != on}

    def needed(self, request: Request) -> set[str]:
        """The pipeline that it will have, and both ends of each link that must change for that."""
        changes = self.link_changes(request)
        return self.pipeline(request.nodes, changes) | {pad for link in changes for pad in link}

    def obstacles(self, request: Request) -> list[Request]:
        """The holders that it can't preempt, and the waiters that were promised its pads."""
        pads = self.needed(request)
        holders = [each for each in self.holders(pads) if each.priority >= request.priority]
        return holders + [each for each in self.ahead_of(request) if pads & self.needed(each)]

    def try_to_admit(self, request: Request) -> bool:
        if self.obstacles(request):
            return False
        for victim in self.holders(self.needed(request)):
            self.sessions.remove(victim)
            self.preempted.append((victim, request))
        self.links |= self.link_changes(request)
        self.sessions.append(request)
        self.admitted.append(request)
        return True

    def enqueue(self, request: Request) -> None:
        self.waiters.insert(len(self.ahead_of(request)), request)

    def serve_waiters(self) -> None:
        for waiter in list(self.waiters):
            if self.try_to_admit(waiter):
                self.waiters.remove(waiter)

    def drop(self, client: Any) -> None:
        self.waiters = [waiter for waiter in self.waiters if waiter.client is not client]
        self.sessions = [s for s in self.sessions if s.lingers or s.client is not client]

    def may_change(self, client: Any, pads: Iterable[str], while_streaming: bool) -> bool:
        changed = set(pads)
        return all(holder.is_owned_by(client)
                   and (while_streaming or not holder.streaming & changed)
                   for holder in self.holders(changed))

    def set_link(self, client: Any, link: Edge, enable: bool) -> bool:
        if self.links[link] == enable:
            return True
        if not self.may_change(client, link, while_streaming=link in self.board.dynamic):
            return False
        self.links[link] = enable
        if self.overlaps():
            self.links[link] = not enable
        return self.links[link] == enable

    def set_routes(self, client: Any, table: list[Edge]) -> bool:
        if table == self.routes:
            return True
        pads = {pad for each in self.board.route_tables for route in each for pad in route}
        if not self.may_change(client, pads, while_streaming=False):
            return False
        before, self.routes = self.routes, table
        if self.overlaps():
            self.routes = before
        return self.routes is table

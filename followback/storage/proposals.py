"""Steps that have been put before the operator, and their approvals."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import TypeAdapter

from followback.model.records import Post
from followback.storage.transaction import LISTED, Transaction

_POSTS = TypeAdapter(tuple[Post, ...])


@dataclass(frozen=True, kw_only=True)
class Proposal:
    account: int
    mode: str
    proposed_at: datetime
    post_id: str | None = None
    post_text: str | None = None
    post_at: datetime | None = None
    approved_until: datetime | None = None
    posts: str | None = None  # JSON

    @property
    def recent_posts(self) -> tuple[Post, ...]:
        """An earlier release stored only the chosen one."""
        if self.posts:
            return _POSTS.validate_json(self.posts)
        return (Post(self.post_id, self.post_text or "", self.post_at),) if self.post_id else ()

    def is_approved(self, now: datetime) -> bool:
        return self.approved_until is not None and now < self.approved_until


def _all(tx: Transaction) -> list[Proposal]:
    return tx.records(Proposal, "FROM proposals ORDER BY proposed_at, rowid")


def of_mode(tx: Transaction, mode: str) -> dict[int, Proposal]:
    return {each.account: each for each in _all(tx) if each.mode == mode}


def add(tx: Transaction, proposal: Proposal, posts: Sequence[Post] = ()) -> None:
    """The first of `posts` is the one to repost, until the operator chooses another."""
    remove(tx, [proposal.account])
    as_json = _POSTS.dump_json(tuple(posts)).decode() if posts else None
    tx.insert("proposals", [vars(proposal) | {"posts": as_json}])
    if posts:
        set_post(tx, proposal.account, posts[0])


def remove_all(tx: Transaction) -> None:
    tx.run("DELETE FROM proposals")


def remove(tx: Transaction, accounts: Sequence[int]) -> None:
    if gone := [each.account for each in _all(tx) if each.account in accounts]:
        tx.run(f"DELETE FROM proposals WHERE account IN {LISTED}", gone)


def approve(tx: Transaction, account: int, until: datetime) -> None:
    tx.run("UPDATE proposals SET approved_until = ? WHERE account = ?", until, account)


def set_post(tx: Transaction, account: int, post: Post | None) -> None:
    """An approval is of one post, so it ends here."""
    tx.run(
        "UPDATE proposals SET post_id = ?, post_text = ?, post_at = ?, approved_until = NULL "
        "WHERE account = ?",
        *((post.id, post.text, post.made_at) if post else (None, None, None)),
        account,
    )


def renew(tx: Transaction, accounts: Sequence[int], now: datetime) -> None:
    if accounts:
        tx.run(f"UPDATE proposals SET proposed_at = ? WHERE account IN {LISTED}", now, accounts)

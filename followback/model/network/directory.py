"""Telling when an id and a handle are the same account."""


class Directory:
    """Numbers accounts. An id is for life; a handle belongs to whoever was seen with it last."""

    def __init__(self, first_free: int = 0) -> None:
        self.ids: dict[int, str | None] = {}
        self.usernames: dict[int, str | None] = {}
        self.merged: dict[int, int] = {}
        self._by_id: dict[str, int] = {}
        self._by_handle: dict[str, int] = {}
        self._next = first_free

    def enter(self, number: int, account_id: str | None, username: str | None) -> None:
        self.ids[number], self.usernames[number] = account_id, username
        if account_id:
            self._by_id[account_id] = number
        if username:
            self._by_handle[username.lower()] = number

    def find(self, account_id: str | None, username: str | None) -> int | None:
        """By id if one is given, else by handle."""
        if account_id:
            return self._by_id.get(account_id)
        return self._by_handle.get(username.lower()) if username else None

    def place(self, account_id: str | None, username: str | None) -> int:
        """The account's number, new if need be. Pass older numbers through `current` afterwards."""
        number, holder = self.find(account_id, username), self.find(None, username)
        if not account_id and number is not None:
            return number
        if holder is not None and holder != number:
            if self.ids[holder]:
                self.usernames[holder] = None
            elif number is None:
                number = holder
            else:
                self.merged[holder] = number
                del self.ids[holder], self.usernames[holder]
        if number is None:
            number, self._next = self._next, self._next + 1
        former = self.usernames.get(number)
        if former and username:
            self._by_handle.pop(former.lower(), None)
        self.enter(number, account_id, username or former)
        return number

    def current(self, number: int) -> int:
        return self.merged.get(number, number)

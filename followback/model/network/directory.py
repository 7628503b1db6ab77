"""Telling when an id and a handle in one set of files are the same account."""


class Directory:
    """Numbers accounts. An id is for life; a handle belongs to whoever was seen with it last."""

    def __init__(self) -> None:
        self.ids: list[str | None] = []
        self.usernames: list[str | None] = []
        self._merged: dict[int, int] = {}
        self._by_id: dict[str, int] = {}
        self._by_handle: dict[str, int] = {}

    def place(self, account_id: str | None, username: str | None) -> int:
        """The account's number, new if need be. Pass older numbers through `current` afterwards."""
        holder = self._by_handle.get((username or "").lower())
        if not account_id and holder is not None:
            return holder
        number = self._by_id.get(account_id or "")
        if holder is not None and holder != number:
            if self.ids[holder]:
                self.usernames[holder] = None
            elif number is None:
                number = holder
            else:
                self._merged[holder] = number
        if number is None:
            number = len(self.ids)
            self.ids.append(None)
            self.usernames.append(None)
        if account_id:
            self.ids[number], self._by_id[account_id] = account_id, number
        if username:
            self._by_handle.pop((self.usernames[number] or "").lower(), None)
            self.usernames[number], self._by_handle[username.lower()] = username, number
        return number

    def current(self, number: int) -> int:
        return self._merged.get(number, number)

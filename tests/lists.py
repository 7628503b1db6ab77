"""The operator's own lists, as files."""

import json
import zipfile
from pathlib import Path

import followback as fb


def archive(name, made, followers, following=(), owner="900"):
    def part(kind, number, ids):
        entries = [{kind: {"accountId": each}} for each in ids]
        return f"window.YTD.{kind}.part{number} = {json.dumps(entries)}"

    account = [{"account": {"accountId": owner, "username": f"me{owner}"}}]
    manifest = {"archiveInfo": {"generationDate": made.isoformat()}}
    with zipfile.ZipFile(name, "w") as file:
        file.writestr("data/follower.js", part("follower", 0, followers[:1]))
        file.writestr("data/follower-part1.js", part("follower", 1, followers[1:]))
        file.writestr("data/following.js", part("following", 0, following))
        file.writestr("data/account.js", f"window.YTD.account.part0 = {json.dumps(account)}")
        file.writestr("data/manifest.js", f"window.__THAR_CONFIG = {json.dumps(manifest)}")
        file.writestr("data/direct-messages.js", "private, and never read")
    return name


def import_followers(campaign, as_of, members, name="followers.csv", **options):
    Path(name).write_text("id\n" + "".join(f"{each}\n" for each in members))
    chosen = fb.ReadOptions(as_of=as_of, **options)
    return fb.campaign.import_files(campaign, name, options=chosen)

"""What messages advise, first in the terminal's words and then in the page's. See messages.py."""

from followback.messages import Remedy

_ADD_DATA = "Add files or lists under Add data."
_ADD_TARGETS = "Add some under Targets."
_SIGN_IN = "Sign in under Connect X, or add files under Add data."
_SIGN_IN_AGAIN = "Sign in again under Connect X."
_CHOOSE_CAP = "Choose a cap under Connect X."
_RECORD_ANSWERS = "You can record answers under Waiting."
_ADVANCE = "Advance it under Today."


def command(name: str) -> Remedy:
    """A command's name in the middle of a sentence."""
    return Remedy(f"`{name}`", name)


# The campaign and its settings
NAME_A_CAMPAIGN = Remedy("Name one with -C DIR, or make one with `followback init DIR`.")
NEW_CAMPAIGN = Remedy("Make a new campaign with `init`.", "Make a new campaign in another folder.")
RESTORE = Remedy(
    "Run `followback restore` on a backup.", "In a terminal, run followback restore on a backup."
)
RESTART_SERVE = Remedy(
    "Restart `serve` or the worker;", "In a terminal, restart followback serve or the worker;"
)
LIST_SETTINGS = Remedy("`config` lists them all.")
SET_ACCOUNT = Remedy("Run `config account HANDLE`, or `login`.", "Give your handle under Campaign.")
CORRECT_ACCOUNT = Remedy("Correct the setting `account`.", "Check your handle.")
ALLOW_LEARNING = Remedy("`config model.learn true` allows it.")
USE_THE_PAGE = Remedy("On Windows, `followback ui DIR` runs the campaign while it is open.")
RUN_DAYS = Remedy("Use `run --days N`.", _ADVANCE)
SERVE_OR_TICK = Remedy("On X, use `serve` or `tick`.")
USE_PRIOR = Remedy("Use --prior published, or gather more.", "Gather more.")
TARGETS_ONLY_POLICY = Remedy("(the policy targets-only)")
PLAN_FIRST = Remedy("Run `plan` first.")
OR_NEW_CAMPAIGN_FOR_X = Remedy(
    "or make a new campaign for X with `init`.", "or make a new campaign for X."
)
OR_NEW_REHEARSAL = Remedy(
    "or make a new campaign to rehearse with `init`.", "or make a new campaign to rehearse."
)

# Targets and steps
ADD_TARGETS = Remedy("Add some with `targets add NAME`, or import a list.", _ADD_TARGETS)
ADD_A_TARGET = Remedy("Add one with `targets add`.", "Add one under Targets.")
ADD_OTHER_TARGETS = Remedy("Add others with `targets add`.", "Add others under Targets.")
NAME_TARGETS = Remedy("Name some in targets.txt or with --targets.", _ADD_TARGETS)
RESUME = Remedy("`resume` goes on.")
SEE_TODAY = Remedy("See `today`.")
TODAY_SHOWS_STEPS = Remedy("`today` shows those that are.")
TODAY_SHOWS_PROPOSALS = Remedy("`today` shows those that can be.")
DO_BY_HAND = Remedy("Do the step by hand, then `done`.", "Do the step by hand, then mark it done.")
RECORD_ANYWAY = Remedy(
    "If you took the step all the same, add --anyway, and --at if it was earlier.",
    "If you took the step all the same, record it under History.",
)
ONE_HALF_ONLY = Remedy(
    "--follow-only and --repost-only exclude each other. Give one.",
    "A step cannot leave out both the follow and the repost.",
)
TIME_NEEDS_ANYWAY = Remedy(
    "A step's time can be given only with --anyway. Add that.",
    "A step's time can be given only for a step that was not due.",
)
API_MODE = Remedy('steps.mode = "api".', "steps that the API sends.")
RECORD_AS_REPOST = Remedy(
    "Record it without --follow-only, or skip it.", "Mark it done, or skip it."
)

# Answers
ANSWER_NO = Remedy("If they do not follow you, say so with `answered --no`.", _RECORD_ANSWERS)
ANSWER_BY_HAND = Remedy(
    "you record answers with `answered` or an archive.", "you record answers under Waiting."
)
IMPORT_IDS_OR_ANSWER = Remedy(
    "Import a file that has both ids and handles, or use `answered`.", _RECORD_ANSWERS
)
SETTLE_FOLLOWER_ORDER = Remedy(
    "Your next new follower settles that; so does `observe --whole`, or a newer archive.",
    "Your next new follower settles that, and so does a newer archive.",
)

# Getting data
CRAWL = Remedy("Use `crawl`.")
CRAWL_OR_IMPORT = Remedy("Run `crawl`, or `import` follows.", _ADD_DATA)
CRAWL_OR_ARCHIVE = Remedy("Run `crawl`, or import your archive.", _ADD_DATA)
IMPORT_AS_COMPLETE = Remedy(
    "If it is the whole list, import it again with --complete.",
    "If it is the whole list, add it again and tick that it is whole.",
)
GIVE_LIST_DATE = Remedy("If it is newer, pass --as-of.", "If it is newer, give its date.")
UNDO_OWN_LISTS_ONLY = Remedy(
    "Only those can be undone; `restore` takes back other imports.", "Only those can be undone."
)
SAY_WHOSE_LIST = Remedy(
    "If it is someone's list, pass --as followers or --as following, with --of if it is not yours.",
    "If it is someone's list, say so under Read it another way.",
)
REVERSE_DIRECTION = Remedy("(if it is the other way round, pass --direction reverse)")
GIVE_ENCODING = Remedy("--encoding overrides that.")
GIVE_DATE_ORDER = Remedy("Give --dates dmy or mdy.")
SAY_KIND_OF_LIST = Remedy(
    "Pass --as followers or --as following (with --of if not yours), or --as targets."
)
SAY_FOLLOWS_OR_TARGETS = Remedy("Pass --as follows or --as targets.")
OWNER_NEEDS_KIND = Remedy(
    "--of says whose list a file is. Add --as followers or --as following.",
    "Only a list of followers or following has an owner. Choose which it is.",
)
LIST_OWNER = Remedy("--of:", "Whose list:")
GIVE_COLUMN_ROLES = Remedy(
    "Say which holds what with --column ROLE=NAME: id, username, follower, followee."
)
TRUST_IDS = Remedy("If it is right, pass --trust-ids.")
LEAVE_OUT_IDS = Remedy(
    "If no file of follows uses those numbers, pass --column id= to leave it out.",
    "If no file of follows uses those numbers, set it to Not used under Read it another way.",
)

# Spending
SET_CAP = Remedy(
    "See prices with `crawl --dry-run`, then set one with `buy --max-spend USD`.", _CHOOSE_CAP
)
RAISE_CAP = Remedy("Raise it with `config x.max_spend_usd USD`.", _CHOOSE_CAP)
RAISE_CAP_OR_SIGN_IN = Remedy(
    "Raise x.max_spend_usd, run `followback login` to check accounts one by one, or import a "
    "newer archive.",
    "Raise the cap or sign in under Connect X, or add a newer archive under Add data.",
)
LOOK_OR_DESCRIBE = Remedy(
    "Look them up with `buy`, or give their counts with `describe`.",
    "Their profile's counts would tell.",
)
BUY_OR_PASTE_LIST = Remedy("Read it with `buy`, or paste it into `describe`.")
BUY_ALL_LISTS = Remedy("`config crawl.least_gain 0` buys them all the same.")
LISTS_NOT_WORTH_MORE = Remedy(
    "More lists are not worth their price, by the setting crawl.least_gain.",
    "More lists are not worth their price.",
)

# Unattended work
ALLOW_BUILDING = Remedy(
    "Run `crawl`, or let the schedule do it within the cap: `config serve.build_graph true`.",
    "Buy their lists under Connect X, or paste them.",
)
AWAIT_BUILDING = Remedy(
    "`serve` or `crawl` reads them; `config serve.build_graph false` goes on without.",
    "In a terminal, followback config serve.build_graph false goes on without them.",
)
OBSERVE_BY_HAND = Remedy(
    "If you record the answers yourself, say so with `config x.max_spend_usd 0`.",
    "In a terminal, followback config x.max_spend_usd 0 says that you record the answers yourself.",
)

# Access to X
GIVE_CREDENTIALS = Remedy(
    "Set FOLLOWBACK_X_BEARER_TOKEN or run `followback login`; or work from files with "
    "`followback import`.",
    _SIGN_IN,
)
SIGN_IN_FIRST = Remedy("Run `followback login` first.", "Sign in under Connect X first.")
SIGN_IN_AGAIN = Remedy("Run `followback login` again.", _SIGN_IN_AGAIN)
SIGN_IN_OR_NEW_TOKEN = Remedy(
    "Run `followback login` again, or set a new FOLLOWBACK_X_BEARER_TOKEN.",
    "Sign in again under Connect X, or set a new FOLLOWBACK_X_BEARER_TOKEN.",
)
SIGN_IN_OR_ARCHIVE = Remedy("Run `followback login`, or import a newer archive.", _SIGN_IN)
SIGN_IN_AS_THAT_ACCOUNT = Remedy(
    "Run `followback login` as that account.", "Sign in as that account under Connect X."
)
SIGN_IN_TO_WRITE = Remedy("Run `followback login --write`.", "Sign in under Connect X.")
SIGN_IN_WITH_RIGHTS = Remedy("Run `followback login`, with --write for API steps.", _SIGN_IN_AGAIN)
FREE_PORT = Remedy("Free it, or give another with --port.", "Free it, or give another.")
RUN_DOCTOR = Remedy("Run `followback doctor`.", "In a terminal, run followback doctor.")
CHECK_APP_PLAN = Remedy(
    "Check in X's developer console that the app's plan includes reading follows, or work from "
    "files with `followback import`.",
    "Check in X's developer console that the app's plan includes reading follows, or add files "
    "under Add data.",
)

# Who is who
CONFIRM_OLD_HANDLES = Remedy(
    "If it is still the same account, run `describe HANDLE --id ID`. If the file is newer than its "
    "date, import it again with --as-of.",
    "If it is still the same account, name them by their id. If the file is newer, give its date.",
)
OWN_ARCHIVE_OR_HANDLE = Remedy(
    "Give your own archive, or correct your handle with `config account HANDLE`.",
    "Give your own archive, or correct your handle under Campaign.",
)
RESTORE_ELSEWHERE = Remedy("To open it, restore it into a new folder with -C DIR.")

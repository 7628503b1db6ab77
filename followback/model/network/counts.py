"""The spread of sizes that an account with unknown counts may have, given its follows."""

import numpy as np

from followback.model.arrays import Flags, Floats, Ints
from followback.model.response.features import TYPICAL, UNKNOWN_VARIANCE, log_counts

# Among one X user's 2,412 followees, a count's logarithm rose about this much with the degree's.
_SLOPE = 0.9
_PRIOR_ACCOUNTS, _DEGREE_VARIANCE = 10, 0.15  # the prior weighs as much as ten known accounts
_WHOLE_LIST_VARIANCE = 0.01


def likely_counts(*counts: Floats, read: Ints, fans: Ints, listed: Flags) -> tuple[Floats, Floats]:
    """The predictors' values and variances. An unknown count is a spread of real accounts' sizes.

    `read` and `fans` are each account's friends and followers in the graph. The spread moves with
    them, and towards the counts that are known.
    """
    values = log_counts(*counts)
    unknown, variances = np.isnan(values), np.zeros(values.shape)
    degrees = [(read, listed & (read > 0)), (fans, fans > 0)]
    # The operator's own followers may be known and in nobody's list, and are unlike the rest.
    connected = (fans > 0) | (read > 0)
    for at in range(values.shape[1]):
        degree, tells = degrees[at] if at < len(degrees) else (0 * read, np.zeros_like(listed))
        least = np.log10(degree + 1)
        clue = np.where(tells, least - least[tells].mean(), 0) if tells.any() else 0 * least
        mean, variance = _regress(values[:, at], clue, connected & ~unknown[:, at], at)
        values[:, at] = np.where(unknown[:, at], np.maximum(mean, least), values[:, at])
        variances[unknown[:, at], at] = variance
    if not listed.all():  # otherwise the graph is a closed sample, whose lists are cut to it
        whole = listed & (read > 0) & unknown[:, 0]
        values[whole, 0], variances[whole, 0] = np.log10(read[whole] + 1), _WHOLE_LIST_VARIANCE
    return np.round(values, 9), np.round(variances, 9)


def _regress(values: Floats, clue: Floats, known: Flags, predictor: int) -> tuple[Floats, float]:
    design = np.column_stack([np.ones(len(clue)), clue])
    x, y = design[known], values[known]
    precision = _PRIOR_ACCOUNTS * np.diag([1, _DEGREE_VARIANCE])
    fitted = np.linalg.solve(
        x.T @ x + precision, x.T @ y + precision @ [TYPICAL[predictor], _SLOPE]
    )
    squares = _PRIOR_ACCOUNTS * UNKNOWN_VARIANCE[predictor] + ((y - x @ fitted) ** 2).sum()
    return design @ fitted, float(squares / (_PRIOR_ACCOUNTS + len(y)))

"""What one row says about the regimes, and the evidence that rows add up to.

In a regime, a column is an autoregression with t noise, which may lean on the noise of one other column. It is
run as a lattice of partial autocorrelations. That holds every lower order too, so a regime can start afresh after
a gap or a spike.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import inline, kernel, part

# The last axis of `terms`, which is (regimes, columns, TERMS). Those from ORDER on follow from the others.
LEVEL, SCALE, DEGREES, LOW, HIGH, WILD, LEAP, PARENT, LINK, ORDER, CONSTANT, SHIFT, PLAY, TELLING, TERMS = range(15)
# Of `memory`: how many lags are known, the rows since a surprise, the errors' recent mean and the rows in it, the size
# of a leap and the rows that it has lasted, and then the lattice's backward errors.
DEPTH, CALM, DRIFT, DRIFTED, LEAPT, ALOFT, LAGS = range(7)
# Of `said`, what the latest row says. FRESH is what the density gains if the regime began on this row.
# AWAY is outside its range, or after a leap.
OWN, NOISE, DENSITY, FRESH, OUTSIDE, AWAY, LONE, RESTARTED, SAID = range(9)
# The ways in which a column can leave its regime for none that is saved.
UP, DOWN, WIDER, NARROWER, BEYOND, DEPARTURES = range(6)
# Of `tally`, with a row for each saved regime and each departure.
TRUST, CENTRE, PRIOR, ODDS, BEST, START, TALLY = range(7)

MOST = 4.0  # nats from one row: an alarm then takes three, and a wrong tail cannot decide
MOST_BEYOND = 4.5  # three rows outside all that a regime has shown are enough, also among many columns
SURPRISE = 4.0  # scales of noise; the row after such a one may do without its lags
ALONE = 8  # rows without a surprise, after which a wild row is taken for a spike
LEAP_ROWS = 4  # for which the forecast from before a leap is good enough to tell a step from a spike
SPREAD = 2.5  # how many times wider or narrower a departure is expected to be
DRIFT_ROWS = 24  # over which the errors' mean is followed
LEAK = 0.02  # nats a row, so that odds do not creep up where the rows say nothing
HUGE = 1e100  # squares and products stay finite


@inline
def log_t(z: float, degrees: float) -> float:
    return -0.5 * (degrees + 1) * math.log1p(z * z / degrees)


@inline
def within(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)


@inline
def is_aloft(z: float, terms: Floats, memory: Floats) -> bool:
    """Whether this row is a leap that the regime's noise cannot make, or stays up where one led."""
    if 0 < memory[ALOFT] < LEAP_ROWS and z / memory[LEAPT] > 0.5:
        memory[ALOFT] += 1
    elif abs(z) > terms[LEAP] and memory[CALM] >= ALONE:
        memory[LEAPT], memory[ALOFT] = z, 1
    else:
        memory[ALOFT] = 0
    return memory[ALOFT] > 0


@inline
def push(deviation: float, depth: int, partials: Floats, memory: Floats) -> None:
    """Move the lattice on by a row, after which `depth` lags are known."""
    forward = backward = deviation
    for lag in range(depth):
        earlier, memory[LAGS + lag] = memory[LAGS + lag], backward
        forward, backward = forward - partials[lag] * earlier, earlier - partials[lag] * forward
    memory[DEPTH] = depth


@part
def predict(value: float, terms: Floats, partials: Floats, scales: Floats, memory: Floats, said: Floats) -> None:
    """One column in one regime. `scales` has the noise's scale for each number of known lags."""
    for index in range(SAID):
        said[index] = 0.0
    if math.isnan(value):
        memory[DEPTH] = memory[ALOFT] = 0
        said[OWN] = said[NOISE] = math.nan
        return
    depth, degrees, deviation, expected = int(memory[DEPTH]), terms[DEGREES], value - terms[LEVEL], 0.0
    for lag in range(depth):
        expected += partials[lag] * memory[LAGS + lag]
    z, afresh = within((deviation - expected) / scales[depth], HUGE), within(deviation / scales[0], HUGE)
    density = unaided = log_t(afresh, degrees) - math.log(scales[0])
    if depth:
        density = log_t(z, degrees) - math.log(scales[depth])
    aloft = is_aloft(z, terms, memory)
    if memory[CALM] == 0 and unaided > density and not aloft:
        z, density, depth, said[RESTARTED] = afresh, unaided, 0, 1.0
    said[OWN] = said[NOISE] = z
    said[DENSITY], said[FRESH] = density + terms[CONSTANT], max(unaided - density, 0.0)
    said[OUTSIDE] = 0.0 if terms[LOW] <= value <= terms[HIGH] else 1.0
    said[AWAY] = 1.0 if aloft else said[OUTSIDE]
    size = min(abs(z), abs(z - memory[DRIFT]))
    said[LONE] = 1.0 if size > terms[WILD] and memory[CALM] >= ALONE else 0.0
    memory[CALM] = 0 if size > SURPRISE else min(memory[CALM] + 1, ALONE)
    depth = min(depth + 1, int(terms[ORDER]))
    if aloft:
        push(expected, depth, partials, memory)
    elif said[LONE]:
        memory[DEPTH] = 0
    else:  # held within the regime's range, or a root near 1 would explain any level
        push(min(max(value, terms[LOW]), terms[HIGH]) - terms[LEVEL], depth, partials, memory)


@part
def without_drift(terms: Floats, memory: Floats, said: Floats) -> None:
    """Lags and links can magnify a drift of the level that nobody would see. That much is no departure."""
    if terms[PLAY] > 0 and memory[DEPTH] == terms[ORDER] and not math.isnan(said[NOISE]):
        said[NOISE] -= memory[DRIFT]
        memory[DRIFTED] = min(max(memory[DRIFTED], 2) + 1, DRIFT_ROWS)
        memory[DRIFT] = within(memory[DRIFT] + within(said[NOISE], SURPRISE) / memory[DRIFTED], terms[PLAY])


@part
def hear(row: Floats, terms: Floats, partials: Floats, scales: Floats, memory: Floats, said: Floats) -> None:
    """Fill `said`, which is (regimes, columns, SAID), and move `memory` on by this row."""
    for k in range(terms.shape[0]):
        for c in range(row.shape[0]):
            predict(row[c], terms[k, c], partials[k, c], scales[k, c], memory[k, c], said[k, c])
        for c in range(row.shape[0]):
            link, degrees = terms[k, c, LINK], terms[k, c, DEGREES]
            rest = said[k, c, OWN] - link * said[k, int(terms[k, c, PARENT]), OWN]
            if link != 0 and not math.isnan(rest):
                left = math.sqrt(1 - link * link)
                said[k, c, NOISE] = rest / left
                said[k, c, DENSITY] += log_t(rest / left, degrees) - math.log(left) - log_t(said[k, c, OWN], degrees)
            without_drift(terms[k, c], memory[k, c], said[k, c])


@part
def weigh(now: int, terms: Floats, said: Floats, evidence: Floats) -> None:
    """Log likelihood ratios against the regime `now`: of each regime, then of each column's departures.

    `evidence` is (2, alternatives): for a change that began earlier, and for one that begins on this row.
    """
    regimes, columns = terms.shape[0], terms.shape[1]
    spike = False
    for c in range(columns):
        own, first = said[now, c], regimes + c * DEPARTURES
        z, degrees, shift = own[NOISE], terms[now, c, DEGREES], terms[now, c, SHIFT]
        spike = spike or own[LONE] > 0
        for way in range(DEPARTURES):
            evidence[0, first + way] = 0.0
        if not math.isnan(z):
            evidence[0, first + BEYOND] = MOST_BEYOND if own[AWAY] else -MOST_BEYOND
            if not (own[LONE] or (own[RESTARTED] and abs(z) <= SURPRISE)):
                stay = log_t(z, degrees)
                evidence[0, first + UP] = within(log_t(z - shift, degrees) - stay, MOST)
                evidence[0, first + DOWN] = within(log_t(z + shift, degrees) - stay, MOST)
                evidence[0, first + WIDER] = within(log_t(z / SPREAD, degrees) - math.log(SPREAD) - stay, MOST)
                evidence[0, first + NARROWER] = within(log_t(z * SPREAD, degrees) + math.log(SPREAD) - stay, MOST)
        for way in range(DEPARTURES):
            evidence[1, first + way] = evidence[0, first + way]
    for k in range(regimes):
        going = coming = 0.0
        for c in range(columns):
            if terms[now, c, TELLING]:
                gain = said[k, c, DENSITY] - said[now, c, DENSITY]
                going += within(gain, MOST)
                coming += within(gain + said[k, c, FRESH], MOST)
        evidence[0, k] = min(within(going, MOST), 0.0 if spike else MOST)
        evidence[1, k] = within(coming, MOST)


@kernel
def score(
    values: Floats, now: int, model: tuple[Floats, Floats, Floats], memory: Floats, said: Floats, evidence: Floats
) -> None:
    """Fill `said` and `evidence`, which have a first axis of rows."""
    terms, partials, scales = model
    for t in range(values.shape[0]):
        hear(values[t], terms, partials, scales, memory, said[t])
        weigh(now, terms, said[t], evidence[t])


@kernel
def follow(
    values: Floats,
    place: Ints,
    limits: Floats,
    model: tuple[Floats, Floats, Floats],
    memory: Floats,
    work: tuple[Floats, Floats],
    tally: Floats,
) -> int:
    """The Shiryaev-Roberts sum over every alternative and start. Returns the row of the alarm, or else -1.

    `place` is the regime that holds and the first row's number; `limits`, the odds that raise the alarm and the most
    that one row may say.
    """
    terms, partials, scales = model
    said, evidence = work
    for t in range(values.shape[0]):
        hear(values[t], terms, partials, scales, memory, said)
        known = False
        for c in range(values.shape[1]):
            known = known or not math.isnan(values[t, c])
        if not known:
            continue
        weigh(place[0], terms, said, evidence)
        total = 0.0
        for index in range(tally.shape[0]):
            own = tally[index]
            if own[TRUST] > 0:
                going = min(own[TRUST] * (evidence[0, index] - own[CENTRE] - LEAK), limits[1])
                coming = min(own[TRUST] * (evidence[1, index] - own[CENTRE] - LEAK), limits[1])
                own[ODDS] = min(own[ODDS] * math.exp(going) + own[TRUST] * math.exp(coming), HUGE)
                own[BEST] += going
                if coming >= own[BEST]:
                    own[BEST], own[START] = coming, place[1] + t
                total += own[PRIOR] * own[ODDS]
        if total >= limits[0]:
            return t
    return -1

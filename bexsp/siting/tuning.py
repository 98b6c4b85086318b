"""The solver's tuned numbers, part by part, each with what it trades. docs/method.md has the words.

None of them decides whether a plan or a bound is valid, only how soon a good one is found. Numerical tolerances stand
where they are used, and so do the few numbers that compiled kernels read.

A *smoothing* is a share of what a typical rider pays. More of it converges sooner, to a weaker bound and vaguer prices.
*Evaluations* are those of a dual in one round of ascent. More give better prices, and take longer.
"""

# ruff: noqa: RUF009  (the defaults that are calls are named tuples, which cannot change)

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Stage(NamedTuple):
    """Rounds of ascent at one smoothing, until a round gains less than `stalled` of what is at stake."""

    smoothing: float
    evaluations: int
    stalled: float


class Shortlist(NamedTuple):
    """How many of the likeliest sites stay in play. More miss fewer good ones, and slow every step."""

    per_station: float
    extra: int

    def length(self, stations: int | np.integer) -> int:
        """For a layout with so many stations."""
        return int(self.per_station * stations) + self.extra


class Pace(NamedTuple):
    """How a dive goes. Larger batches are quicker, but commit neighbours that would each do only without the other."""

    batch: float  # the share of what is in doubt that a round commits
    evaluations: int  # after each batch
    noise: float = 0.0  # on the logarithm of each site's chance: more gives layouts that differ more, and worse ones
    finely: bool = False  # whether it smooths less, which pays with small batches from good prices


@dataclass(frozen=True)
class GuessTuning:
    """The prices from which the bound starts. A poor guess costs a few rounds."""

    sites_per_station: int = 8  # assumed where no limit allows fewer stations; more guesses longer detours
    station_counts: int = 12  # compared for the cheapest: more guess closer, at a pass over the demand each
    peak_markup: int = 2  # with dropout, on a battery's mean share of a slot: the last riders come at the peak
    first_room: float = 0.5  # of a typical price, that a row's may rise in round one: more lists more offers
    free_price: float = 1e-3  # of the penalty: the scale where riders pay nothing; more smooths more
    remembered_cities: int = 4  # whose latest prices are kept: more take more memory
    trial_smoothing: float = 0.03  # at which remembered prices are compared with a guess


@dataclass(frozen=True)
class RelaxationTuning:
    """One round of ascent on the Lagrangian dual."""

    most_classes: int = 10  # a site with more sizes has one class for all: a weaker bound, with far fewer prices
    wide_reach: float = 0.1  # of all pairs and sites; from here slots are priced in all, which misleads below it
    contention: int = 12  # temperatures of regret within which a class is active: more are safer and slower
    afterglow: float = 0.7  # of the last round's temperature, by about which prices will still move: likewise
    active_per_contender: float = 1.5  # the active set is so many times those classes,
    active_per_station: int = 2  # plus so many for each station,
    active_extra: int = 10  # plus these. With too few, a round's gain is lost to the classes left out
    watch_weight: float = 0.1  # a class that was left out and then takes this weight is watched: less watches more
    watch_rounds: int = 4  # for which it stays active: fewer let classes swing in and out
    room_smoothings: int = 30  # a row's usual room to rise, in smoothings: more needs fewer rounds, and more offers
    most_room: float = 0.5  # of a row's price, as a cap on that
    room_growth: int = 2  # where a price used all its room: more catches up sooner, and overshoots
    room_decay: int = 3  # where it did not: more shortens the offers sooner, and may hold prices back
    row_visits: int = 200_000  # between two chances to pause, about a tenth of a second: fewer cost more calls
    least_slice: int = 10  # evaluations between them, however many rows there are
    spare_share: float = 0.3  # with days, places for slot prices that join a round: this share of those in play,
    spare_prices: int = 5000  # and so many. More slow each step; with too few, a price must wait for the next round


@dataclass(frozen=True)
class ScalingTuning:
    """The temperature, and the curvature expected of each price. Too much shortens its steps; too little all steps."""

    least_takings: float = 0.5  # of a station's takings, as a floor on the temperature's scale: more blurs sizes
    least_takings_merged: float = 0.15  # the same where slots are bought singly, and a station costs little
    cooling_from: float = 0.03  # below this smoothing the temperature falls faster than it, for a tighter bound,
    cooling_power: float = 0.3  # by this power: more makes the ascent stiffer
    least_slots: float = 1e-3  # of a class's even share of the demand, so that one without slots has some curvature
    slot_factor: int = 2  # on the slot prices' curvature
    idle_weight: float = 0.2  # added to each class's weight, so that the prices of one that opens do not leap
    least_doubt: float = 1e-3  # added to the variance of each size's weight, likewise for the limits' prices
    limit_factor: float = 0.1  # on the limits' curvature
    reward_factor: float = 0.3  # on the reward's curvature
    at_the_margin: float = 0.1  # the share of riders taken to be undecided between swapping and staying away


@dataclass(frozen=True)
class ConvergenceTuning:
    """The stages in which the root's prices are found."""

    rough: tuple[Stage, ...] = (Stage(0.1, 25, 0.04), Stage(0.03, 40, 0.02))  # for a first dive: soon, not good
    fair: tuple[Stage, ...] = (Stage(0.1, 30, 0.04), Stage(0.03, 60, 0.01), Stage(0.01, 80, 0.05))  # to dive from
    #: After `fair`, for the bound: slow, and tight.
    fine: tuple[Stage, ...] = (Stage(0.01, 100, 5e-4), Stage(0.003, 150, 2e-4), Stage(0.001, 150, 1e-4))
    most_rounds: int = 60  # of a stage: more wait longer for one that creeps
    coarse: float = 0.1  # a first stage this smooth also ends when the bound falls, which saves its last rounds
    coarsest_for_dive: int = 2  # in a dive's smoothings. Stages that end coarser get one more, for a better dive,
    last_evaluations: int = 60  # with these evaluations
    last_stalled: float = 0.002  # and this end


@dataclass(frozen=True)
class TreeTuning:
    """Branch and bound. Work at a node is traded against the number of nodes."""

    first_smoothing: float = 0.003  # at the root; children inherit their parent's
    rounds: int = 6  # of ascent at a node, at most
    evaluations: int = 60  # in each
    blur: float = 0.5  # once smoothing hides this share of a node's gap it is lessened: sooner makes steps stiffer
    sharpening: int = 3  # by this factor,
    least_smoothing: float = 1e-6  # down to this
    stalled: float = 0.1  # a round that closes less of the node's gap ends in a branch: more branches sooner
    least_move: float = 0.05  # a pseudo-cost divides by at least this fraction: less lets tiny moves inflate it
    merged_priority: float = 1e-3  # of a branch on one slot, beside one on whether that site opens
    stored_prices: int = 40_000_000  # numbers; beyond, new nodes start from the root's prices: slower, in less memory


@dataclass(frozen=True)
class AssignmentTuning:
    """The prices and the LP of one layout."""

    penalty_factor: int = 10  # on what a battery can cost to serve, for missing one: more is surer, and stiffer
    penalty_growth: int = 30  # where that forced too few riders in: more takes fewer LPs, with worse numbers
    penalty_per_price: int = 100  # without any prices a rider is taken to pay the penalty over this: less smooths more
    smoothings: tuple[float, ...] = (0.1, 0.02, 0.004)  # the rounds before the LP: more leave it fewer rows in doubt
    evaluations: int = 40  # in each
    step_scale: int = 4  # on the first step of their ascent: more overshoots, less creeps
    slice: int = 15  # evaluations between two looks at the screen's pace: fewer give up sooner, on less evidence
    slices_ahead: int = 3  # how far that pace is extrapolated: fewer send more bad layouts on to the LP
    many_stations: int = 120  # with more, the LP's last rounds take seconds and gain next to nothing, so it ends
    tolerance: float = 1e-4  # this share of what the riders pay from its optimum
    doubt: float = 0.002  # a choice within this share of a typical price of the best enters the LP, and
    choices: int = 4  # so many per row at most: more of either make a larger LP, fewer make more rounds
    first_margin: float = 0.03  # of a typical price, that a slot's may rise in round one: more prices in wild moves
    margin_growth: int = 4  # each round: less takes more rounds
    spare_coverage: float = 1e-5  # of the penalty, per spare battery where serving is free: more could outweigh costs


@dataclass(frozen=True)
class StartTuning:
    """The first plan, which trades its cost against how soon it is there."""

    sample_rows: int = 3000  # of the demand, on which first layouts are found: at least so many,
    sample_rows_per_site: int = 8  # and so many per site. More give better layouts, later
    sample_from: float = 1.5  # times those rows: with fewer, a sample saves too little for its error
    few_in_reach: int = 12  # sites per pair; with fewer, all the demand is quick enough, and a sample would mislead
    catchment: int = 3  # with full reach a site may draw on so many times the riders it can serve: more is slower
    margin: float = 1.03  # on the target with short reach, where placing strands some riders: more is dearer
    most_customers: int = 3_000_000  # with short reach a row counts at as many sites as this allows: likewise
    smoothing: float = 0.1  # of the prices at which riders are placed
    evaluations: int = 12  # of those


@dataclass(frozen=True)
class DiveTuning:
    """From fractional stations to a layout."""

    smoothing: float = 0.02  # between batches
    merged_smoothing: float = 0.004  # where slots are bought singly, since coarse prices then open too many stations
    fine_smoothing: float = 0.007  # at most, for a pace that goes finely
    least_chance: float = 0.03  # a size with less is never committed: less follows noise, more ends dives short
    sure: float = 0.95  # a size with more is committed outside the batch: less is quicker, and rasher
    least_doubt: float = 0.5  # stations and modules; with less in doubt the dive may end: less builds more
    least_opening: float = 0.01  # a site with more counts as a station for the shortlist: less lengthens it
    least_reach: float = 0.9  # of a floor; a district that the likely stations reach less gets one: less waits longer
    shortlist: Shortlist = Shortlist(1.5, 20)  # of the sites that may still open
    final_evaluations: int = 10  # for the layout's slot prices, once all sizes are fixed
    settling_rounds: int = 8  # at most, before open sizes are read from the prices: fewer are quicker, and size worse
    settling_evaluations: int = 100  # in each
    settled: float = 1e-3  # of what is at stake: a round that gains less is the last


@dataclass(frozen=True)
class SizingTuning:
    """The sizes of stations whose slots are bought singly."""

    lp_stations: int = 120  # with more, the sizing LP takes minutes, and the relaxation's errors average out
    round_up_from: float = 0.1  # of a module, without the LP: less makes the first try likelier a plan, and dearer
    quick_margin: float = 2.0  # on a shortfall without the LP, whose rough prices overrate a module
    corrections: int = 6  # of rounded sizes: each takes an assignment, and gains less than the last


@dataclass(frozen=True)
class WalkTuning:
    """How the local search judges a layout."""

    smoothing: float = 0.01  # of the screen
    screen_evaluations: int = 90  # at most, to reject a layout: fewer send more to the LP
    level_evaluations: int = 40  # for the current layout's own value: too few set it low, and reject good layouts
    halfway_evaluations: int = 12  # for a layout in the middle of a move: more rank its second half better
    thorough_evaluations: int = 60  # the same, once quick moves have failed
    widest_blur: float = 1.5e-3  # of what is at stake: a layout that seems worse by more never gets to the LP,
    blur_errors: float = 2.0  # nor one worse by so many of the screen's usual errors. More miss less, with more LPs
    learning: float = 0.3  # the weight of the latest such error: more adapts sooner, and jitters
    shortlist: Shortlist = Shortlist(3, 30)  # of the sites that moves may use
    other_sites: float = 0.3  # the share of the rest that is drawn too: more explores, and slows each move
    lenience: float = 1.5  # a halfway layout's penalty, in dearest batteries: more drowns its prices in the shortfall
    near_misses: int = 200  # kept for sidesteps: more take memory, and lead to worse layouts
    most_judged: int = 500_000  # layouts whose screening is remembered: memory against screening them again


@dataclass(frozen=True)
class MoveTuning:
    """The neighbourhoods. Pairs are the least and the most of a uniform draw."""

    tries: int = 5  # layouts tested in a move: more find more, in fewer moves
    thorough_tries: int = 15  # the same, once quick moves have failed
    greed: int = 3  # the power that draws a pick towards the best ranked: more trusts the ranking, less explores
    thorough_greed: int = 8  # the same when thorough, or short of the target
    spread_chance: float = 0.4  # that a closed station's modules go to two sites: a wider move, at one more pricing
    shift_sites: int = 12  # the nearest, among which a station shifts: more go further, and fail more often
    dive_centres: tuple[int, int] = (1, 3)  # stations round which a dive frees sites,
    dive_stations: tuple[int, int] = (4, 13)  # and the stations round each: more change more, and take longer
    doubt_scales: tuple[float, ...] = (0.3, 1.0)  # a disagreement this large surely frees its site: less frees more
    least_doubt: float = 0.01  # a smaller one never does
    resize_chance: float = 0.2  # that another station may change by a module: more trades further, in longer dives
    start_evaluations: int = 60  # before such a dive: more give up hopeless ones before they begin
    pace: Pace = Pace(0.25, 40, noise=0.3)  # of such a dive
    batteries_per_slot: int = 4  # that a new slot is taken to serve of a shortfall: less adds more modules at once


@dataclass(frozen=True)
class BanditTuning:
    """How effort is shared. A neighbourhood's least share keeps it in use, and is lost where it never gains."""

    module_share: float = 0.1  # for moving a module, and again for adding one first
    station_share: float = 0.08  # for moving a station
    shift_share: float = 0.1  # for shifting one
    region_share: float = 0.08  # for a dive in a region
    doubt_share: float = 0.2  # for a dive where in doubt
    published_share: float = 0.004  # for each published strategy
    earned_share: float = 0.5  # beside those, divided by recent gain per effort: more exploits, less explores
    memory: float = 0.99  # per move: less follows the search's phases sooner, and luck too
    prior_effort: float = 0.05  # of all effort, added to each one's: more distrusts a lucky first gain
    rare_share: float = 0.01  # a neighbourhood with less waits for its first turn,
    first_wait: float = 0.05  # until it is owed this much of the largest effort: more keeps short runs for the others


@dataclass(frozen=True)
class EscapeTuning:
    """When and how the search leaves a local optimum. Pairs are the least and the most of a uniform draw."""

    quick_moves: int = 25  # fruitless ones before moves get thorough: fewer find small gains sooner, in dearer moves
    patience: int = 40  # fruitless moves, and one per station, before an escape: more searches deeper, in fewer places
    impatience: int = 5  # a solution a whole gap behind gets 1 / (1 + this) of them: more drops late bloomers
    near_miss_of_gap: float = 0.3  # a layout is a near miss if it is worse by less than this share of the gap,
    near_miss_at_stake: float = 0.001  # and of what is at stake. More gives more sidesteps, and slower screening
    crossing_differences: int = 4  # with more sites unlike the incumbent's, dive between the two: fewer gain little
    crossing_pace: Pace = Pace(0.15, 40, noise=0.1)  # of that dive
    restart_chance: float = 0.6  # of a restart, which goes far, and not a sidestep, which is cheap
    tree_chance: float = 0.3  # that a restart dives from the tree's latest node, and not from a known plan
    tree_pace: Pace = Pace(0.25, 40, noise=0.2)  # of that dive
    most_lag: float = 0.3  # in gaps; a solution nearer the incumbent may be the restart's base: more drifts further
    freed_shares: tuple[float, ...] = (0.3, 0.6, 1.0)  # of the base's sites, one drawn: more keeps less of its quality
    barred: tuple[int, int] = (0, 2)  # stations kept below their size, and
    forced: tuple[int, int] = (1, 2)  # unused sites opened: more escape more surely, to worse layouts
    shortlist: Shortlist = Shortlist(1.5, 5)  # from which those sites are drawn
    start_evaluations: int = 50  # before an escape's dive
    restart_pace: Pace = Pace(0.3, 40)  # of a restart's dive,
    restart_noise: tuple[float, float] = (0.2, 0.8)  # with this noise


@dataclass(frozen=True)
class RegionTuning:
    """The search of a large network, region by region."""

    many_stations: int = 120  # with more, a move on the whole takes seconds; but a region sees only its own riders
    stations: int = 40  # in a region: more can trade modules over longer distances, fewer are solved sooner
    pace: Pace = Pace(0.15, 25, noise=0.1, finely=True)  # of a region's dive
    moves: int = 10  # after it: more polish each region, and visit fewer
    first_markup: float = 1.2  # on the relaxation's prices of the limits, since whole modules are scarcer
    price_step: float = 1.03  # after each region, while a limit is overdrawn or not used up: more is quick, and swings
    overdraft: int = 2  # stations' worth of each limit: more trades more freely, and hands out plans more rarely
    fruitless_rounds: int = 3  # over all regions, before the search turns to the whole: more waits for a lucky dive


@dataclass(frozen=True)
class AutoTuning:
    """The default method's first dives, and how the proving worker divides its effort between bound and plan."""

    rough_pace: Pace = Pace(0.4, 20)  # from rough prices, for an early plan
    fair_pace: Pace = Pace(0.15, 25, finely=True)  # from fair ones
    fine_pace: Pace = Pace(0.08, 25, finely=True)  # from converged ones, for the best start
    merged_batch: float = 0.3  # at least, where slots are bought singly: a wrong station then costs little
    proof_in_sight: float = 0.5  # of the root's gap; once branching has closed more, it may finish the proof
    finishing_share: float = 0.95  # of the effort goes to branching then, or while there is no plan
    branching_share: float = 0.2  # otherwise
    large_branching_share: float = 0.03  # otherwise on a large network, where a node hardly moves the bound
    least_at_stake: float = 0.1  # of the objective, where most of it is unavoidable: less chases smaller gains


@dataclass(frozen=True)
class CountTuning:
    """The count, which trades the sharpness of its floors against its time."""

    core_groups: int = 40  # that the MILP decides; the others stay as the LP built them
    node_work: int = 12_000  # the core's groups times the nodes of its search
    first_groups: int = 200  # that the LP starts with, at least: more make a larger LP, fewer make more rounds
    first_slots: float = 2.0  # that those groups have, as a multiple of what is needed: likewise
    most_pools_in_milp: int = 12  # with more opening hours the MILP has weaker rules, and stays small
    most_pool_days: int = 64  # likewise with more opening hours times days
    most_pools_in_lp: int = 400  # with more, a layout is checked by a greedy fill, which may serve too few
    margins: tuple[float, ...] = (1.01, 1.05, 1.4)  # on the demand, where a layout proves too small for its hours
    knapsack_work: float = 1.5e8  # sizes of all sites times numbers of slots, at most: some tenths of a second


@dataclass(frozen=True)
class CoveringTuning:
    """`cover_most`, where the count cannot tell the coverage: time for more coverage against time for a lower cost."""

    first_part: float = 0.4  # of the time limit, at most, for raising the coverage
    near_enough: float = 1e-4  # of the demand: that part ends once the coverage is this close to its ceiling


@dataclass(frozen=True)
class PublishedTuning:
    """What the papers leave to the implementation."""

    repair_seconds: float = 5.0  # for a repair's MILP: more gives better repairs, and fewer
    repair_nodes: int = 200  # the same in a repeatable run
    repair_gap: float = 0.01  # with partial coverage, where the last percent takes most of the time
    covering_moves: int = 3000  # to meet the target after rounding: more fail later, and more rarely
    first_existing: int = 2  # columns per row at its nearest stations, whose slots are free,
    first_new: int = 3  # and at its nearest other sites,
    added_columns: int = 2  # and in each later round: more make a larger LP, fewer make more rounds


GUESS = GuessTuning()
RELAXATION = RelaxationTuning()
SCALING = ScalingTuning()
CONVERGENCE = ConvergenceTuning()
TREE = TreeTuning()
ASSIGNMENT = AssignmentTuning()
START = StartTuning()
DIVE = DiveTuning()
SIZING = SizingTuning()
WALK = WalkTuning()
MOVES = MoveTuning()
BANDIT = BanditTuning()
ESCAPE = EscapeTuning()
REGIONS = RegionTuning()
AUTO = AutoTuning()
COUNT = CountTuning()
COVERING = CoveringTuning()
PUBLISHED = PublishedTuning()

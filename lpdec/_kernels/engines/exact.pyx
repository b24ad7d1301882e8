"""Exact decoding by whichever search suits the frame.

Enumeration can estimate its work, and branch-and-cut cannot. So they take turns, with ever more
work: enumeration finishes the frame once its estimate is within its turn, and until then
branch-and-cut gets a share of that estimate. Both work on the frame's one best word and bound.
"""

from libc.math cimport ceil, sqrt
from libc.stdint cimport int64_t

from lpdec._kernels.engines.branch cimport PAUSED, BranchAndCut
from lpdec._kernels.engines.engine cimport Engine, exhausted
from lpdec._kernels.engines.enumeration cimport Enumeration
from lpdec._kernels.engines.information cimport NO_WORD, TOO_LATE, InformationSet
from lpdec._kernels.engines.lightest cimport LightestBits
from lpdec._kernels.engines.shaping cimport Shaping
from lpdec._kernels.frame cimport Frame, typical_size
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport CONTRADICTED, FAILED, STOPPED

# The first turn's work, and each one's over the last. While the weights are still improving, it
# pays to wait for them.
cdef double FIRST_TURN = 3e4
cdef double GROWTH = 2.5
cdef double SHAPED_GROWTH = 1.5
cdef int SHAPED_TURNS = 6
# A turn that cannot finish spends this share of its work on looking for a better word.
cdef double PROBE = 0.2
# Branch-and-cut gets this share of the estimate, but in all no more than this many turns' work,
# and none until that is enough for a node. It is the quicker only on a few long sparse codes.
cdef double BRANCHING_SHARE = 0.15
cdef double BRANCHING_TURNS = 2
cdef double LEAST_BRANCHING = 1e6
# It gets that much at once where the best word costs this many typical bits. Enumeration's bytes
# then round the typical bit to 0, and it meets countless ties that an LP tells apart.
cdef double DWARFING = 1e3
# A finished tree can leave a gap the size of its rounding errors. Enumeration tries to close that
# until a turn has this much work, since the words within such a gap can be countless.
cdef double LAST_TURN = 1e7
# An enumeration counts as c nodes once its work is this many times c^2. So a limit of a few nodes
# is a few microseconds, and a limit of thousands is about as long as they take branch-and-cut.
cdef double NODE_WORK = 512


cdef class Exact(Engine):
    """`branching` builds a BranchAndCut when a frame first needs one, or is None.

    A `shaped` one also enumerates on reduced costs. `punctured` is as for InformationSet. It counts
    nodes.
    """

    cdef LightestBits lightest
    cdef Enumeration raw, shaped
    cdef Shaping shaping
    cdef BranchAndCut branch
    cdef object branching
    cdef int branch_ending
    cdef double setup, branched  # work on this frame

    def __init__(self, Graph graph, bint shaped, branching, punctured=()):
        self.raw, self.branching = Enumeration(InformationSet(graph, punctured)), branching
        self.lightest = LightestBits(graph)
        if shaped:
            self.shaping, self.shaped = Shaping(graph), Enumeration(InformationSet(graph), self.raw)

    cdef int decode(self, Frame frame) except -1 nogil:
        frame.begin_search()
        self.lightest.search(frame)
        if frame.bound >= frame.cutoff:
            return exhausted(frame)
        cdef int outcome = self.raw.start(frame, frame.cost, NULL, 0)
        if outcome == NO_WORD:
            return CONTRADICTED
        self.setup, self.branched = frame.meter.work, 0
        self.branch_ending = PAUSED if self.branching is not None else FAILED
        if outcome == TOO_LATE:
            self.take_branching_turn(frame, 1e18)  # which only looks for a first word
            return exhausted(frame) if frame.bound >= frame.cutoff else STOPPED
        cdef int ending = self.take_turns(frame)
        cdef double nodes = ceil(sqrt(self.enumerated(frame) / NODE_WORK))
        self.iterations = min(max(<int64_t>nodes, frame.meter.nodes), frame.meter.max_nodes)
        return ending

    cdef double enumerated(self, Frame frame) noexcept nogil:
        return max(frame.meter.work - self.setup - self.branched, 0)

    cdef int take_turns(self, Frame frame) except -1 nogil:
        cdef double allowance = max(FIRST_TURN, self.setup), left, estimate, share
        cdef int turn = 0
        while True:
            left = NODE_WORK * frame.meter.max_nodes * frame.meter.max_nodes
            left -= self.enumerated(frame)
            if turn and self.shaped is not None and (
                self.shaped.estimate(frame) < self.raw.estimate(frame)
            ):
                estimate = self.enumerate(frame, self.shaped, allowance, left)
            else:
                estimate = self.enumerate(frame, self.raw, allowance, left)
            if frame.bound < frame.cutoff and not frame.must_stop():
                share = min(BRANCHING_SHARE * estimate, BRANCHING_TURNS * allowance) - self.branched
                if not turn and frame.cutoff > DWARFING * typical_size(frame.cost, frame.n):
                    share = max(share, LEAST_BRANCHING)
                self.take_branching_turn(frame, share if allowance < left else 1e18)
            if frame.bound >= frame.cutoff:
                return exhausted(frame)
            if frame.must_stop() or allowance >= left:
                return STOPPED
            if self.branch_ending not in (PAUSED, FAILED) and allowance > LAST_TURN:
                return self.branch_ending
            if self.shaped is not None and self.reshape(frame, turn) == TOO_LATE:
                return STOPPED
            turn += 1
            allowance *= GROWTH if self.shaped is None or turn > SHAPED_TURNS else SHAPED_GROWTH

    cdef double enumerate(
        self, Frame frame, Enumeration search, double allowance, double left
    ) except -1 nogil:
        """Returns the estimate of what remains. It may also finish for as much as it has spent."""
        search.search(
            frame, PROBE * min(allowance, left), min(max(allowance, self.enumerated(frame)), left)
        )
        frame.raise_bound(search.bound)
        return 0 if frame.must_stop() else search.estimate(frame)

    cdef int reshape(self, Frame frame, int turn) except -1 nogil:
        if turn:
            self.shaping.improve(frame, self.shaped.basis)
        else:
            self.shaping.start(frame)
            self.shaping.improve(frame, self.raw.basis)
        return self.shaped.start(
            frame, self.shaping.weight, self.shaping.origin, self.shaping.offset
        )

    cdef int take_branching_turn(self, Frame frame, double share) except -1 nogil:
        cdef int64_t began = frame.meter.work
        if self.branch_ending != PAUSED or share < LEAST_BRANCHING:
            return 0
        if self.branch is None:
            with gil:
                self.branch = self.branching()
        if not self.branched:
            self.branch.begin(frame)
        self.branch_ending = self.branch.resume(frame, began + <int64_t>min(share, 1e18))
        self.branched += frame.meter.work - began + 1
        return 0

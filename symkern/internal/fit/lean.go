package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/moment"
)

// The lean chain is the one that is cheapest to step for a given error of the whole step.
// Its stages are links, and their generating functions the trends of pursuits. It is for
// pairs with sections, and for those with a tolerance.

// goal returns the error that the lean chain is to reach.
func (f *Fit) goal() float64 {
	if f.Tolerance == 0 && f.Pairs.Dim()+len(f.Pairs.InputsOf(0)) == 2 {
		return nearlyExact // In the plane, that costs little.
	}
	return cmp.Or(f.Tolerance, cleanError)
}

// canBeLean reports whether polynomials between linear maps are all that the pairs and the options call for.
func (f *Fit) canBeLean() bool {
	p, inputs := f.Pairs, f.Pairs.Dim()+len(f.Pairs.InputsOf(0))
	switch {
	case f.Plain || f.Damped || f.Reversible || f.needsKernel() || len(f.Angles) > 0 || len(p.Steps) > 1 || inputs > moment.MaxInputs:
		return false
	case len(f.Split.Validation) < leanPairs || slices.Max(f.periods()) > 0:
		return false
	case len(p.Via) > 0:
		return f.Stages == 0 || f.Stages == len(p.Via)+1
	}
	// On runs, the choice needs rollouts. In the plane, a linear map would cost what the terms do.
	return f.Tolerance > 0 && f.Stages <= 1 && len(f.Split.Rollouts) == 0 && inputs > 2
}

// leanChain returns the lean chain, if there is one, and whether no other need be sought.
func (f *Fit) leanChain() (_ Chain, enough bool) {
	if !f.canBeLean() {
		return Chain{}, false
	}
	given := len(f.Pairs.Via) + 1
	b := &builder{line: f.newLine(given), goal: f.goal(), singles: make([]*link, given)}
	if period := b.period(); period < given {
		b = b.repeated(period)
	} else {
		b.divide()
	}
	if b.failed() {
		return Chain{}, false
	}
	reached := b.settle()
	staged := b.repeat*len(b.links) > 1
	if reached > b.goal && staged && b.search() {
		reached = b.settle()
	}
	// One map for the whole step may well be improved on by the full search.
	return b.chain(b.links, true), staged || reached <= f.Tolerance
}

// A builder chooses the links of a line.
type builder struct {
	*line
	goal    float64
	singles []*link // for each section, once it has been fitted alone
	links   []*link
	merging float64 // the work spent on merges
	floor   float64 // the least error at which a link has stalled, or 0
}

// failed reports that some link has no finite fit.
func (b *builder) failed() bool {
	return b.fit.ctx.Err() != nil || slices.ContainsFunc(b.links, func(k *link) bool { return k.rungs == nil })
}

// share returns the error allowed between two sections. The errors of different stages add
// in quadrature, and those of one that is repeated may add up.
func (b *builder) share(lo, hi int) float64 {
	return b.goal * math.Sqrt(float64(hi-lo)/float64(b.length())) / math.Pow(float64(b.repeat), repeatPower)
}

// fitLink returns the link between two sections, fitted towards the goal. It starts
// from the terms of a similar one, which may be nil.
func (b *builder) fitLink(lo, hi int, goal float64, e effort, similar *link) *link {
	k := b.newLink(lo, hi, implicit.Form{Midpoint: true})
	if similar != nil && similar.rungs != nil {
		k.follow(similar.pursuit, e)
	}
	b.pursue(k, goal, e)
	return k
}

// pursue fits the link further, and notes if it stalls. The noise that stops one stops the others too.
func (b *builder) pursue(k *link, goal float64, e effort) {
	e.floor = b.floor
	if k.reach(goal, e); k.stalls >= mostStalls && k.least() < hopelessError {
		b.floor = min(cmp.Or(b.floor, k.least()), k.least())
	}
}

// full returns the most effort for one of that many links. Without a tolerance to meet,
// all of them together take about as long as a few of the largest.
func (b *builder) full(links int) effort {
	if b.fit.Tolerance > 0 {
		return effort{pool: largestPool, hasty: len(b.fit.Pairs.Via) == 0}
	}
	return effort{pool: int(largestPool * math.Cbrt(min(1, largestLinks/float64(links))))}
}

// within returns the effort that shows whether that many terms will do.
func (b *builder) within(terms int) effort {
	return effort{pool: min(b.full(max(1, len(b.links)-1)).pool, int(poolGrowth*float64(terms))), hasty: true}
}

// single returns the link from section j to the next, after a first look at least.
func (b *builder) single(j int) *link {
	if b.singles[j] == nil {
		b.fit.Progress("looking at the sections", j, b.length())
		b.singles[j] = b.fitLink(j, j+1, b.share(j, j+1), effort{pool: lookPool}, b.singles[max(0, j-1)])
	}
	return b.singles[j]
}

// cost returns what it takes to step the links, in terms.
func (b *builder) cost(links ...*link) (terms int) {
	for _, k := range links {
		terms += stageOverhead + len(k.within(k.goal).coefs)
	}
	return terms
}

// divide fits every section, and merges neighbours wherever that is cheaper at the same accuracy.
// Merges that are plain at the first look save the full fit of their parts.
func (b *builder) divide() {
	for j := range b.singles {
		b.links = append(b.links, b.single(j))
	}
	b.singles = nil
	merges := b.fit.Stages == 0 && !b.failed()
	if merges && slices.ContainsFunc(b.links, func(k *link) bool { return k.least() > k.goal }) {
		b.mergeAll(true)
	}
	for b.complete(1); b.unmerge(); {
		b.complete(1)
	}
	if merges {
		b.mergeAll(false)
	}
}

// unmerge takes back the merges of the first look whose links are too large to meet the
// tolerance, and reports whether there were any.
func (b *builder) unmerge() (undone bool) {
	sum, links := 0.0, []*link(nil)
	for _, k := range b.links {
		sum = math.Hypot(sum, k.least())
	}
	if b.fit.Tolerance == 0 || sum <= b.share(0, b.length()) || b.failed() {
		return false
	}
	for _, k := range b.links {
		if k.parts != nil && k.least() > b.share(k.lo, k.hi) && k.stalls == 0 {
			links, undone = append(links, k.parts...), true
		} else {
			links = append(links, k)
		}
	}
	b.links = links
	return undone
}

// mergeAll merges links, after a first look or a full fit, until that fails a few times in a row
// or has cost somewhat more than the links did.
func (b *builder) mergeAll(look bool) {
	tried, budget := map[[2]int]bool{}, b.merging+mergeWork*largestPool*largestPool*largestPool
	for _, k := range b.links {
		budget += k.work
	}
	for failures := 0; failures < failedMerges && b.merging < budget && b.fit.ctx.Err() == nil; failures++ {
		// Small neighbours are the likeliest to merge, and a linear one does with any other.
		at, least := -1, math.MaxInt
		for j := range len(b.links) - 1 {
			if size := (b.cost(b.links[j]) - stageOverhead) * (b.cost(b.links[j+1]) - stageOverhead); size < least && !tried[[2]int{b.links[j].lo, b.links[j+1].hi}] {
				at, least = j, size
			}
		}
		if at < 0 {
			break
		}
		b.fit.Progress("merging the stages", b.length()-len(b.links), b.length())
		if tried[[2]int{b.links[at].lo, b.links[at+1].hi}] = true; b.merge(at, at+2, look) {
			failures = -1
		}
	}
	// Nonlinear terms may cancel over the whole line, as a lattice's designer sees to it that they do.
	if len(b.links) > 2 {
		b.merge(0, len(b.links), look)
	}
}

// worstFirst returns the links by falling error.
func (b *builder) worstFirst() []*link {
	return slices.SortedStableFunc(slices.Values(b.links), func(p, q *link) int { return cmp.Compare(q.least(), p.least()) })
}

// complete fits each link to that multiple of its share. If the worst cannot get there,
// it would be a waste to take the others much below what they leave.
func (b *builder) complete(factor float64) {
	missed := 0.0
	for j, k := range b.worstFirst() {
		b.fit.Progress("fitting the stages", j, len(b.links))
		goal := b.share(k.lo, k.hi) * max(factor, relaxedShare*missed/b.share(0, b.length()))
		if b.pursue(k, goal, b.full(len(b.links))); k.least() > goal {
			k.goal, missed = cleanTie*k.least(), math.Hypot(missed, k.least())
		}
	}
}

// merge replaces the links from first up to end by one, if that is cheaper, and reports whether
// it is. At the first look, it must do with the pool that each of them had.
func (b *builder) merge(first, end int, look bool) bool {
	parts, goal, share := b.links[first:end], 0.0, b.share(b.links[first].lo, b.links[end-1].hi)
	for _, k := range parts {
		goal = math.Hypot(goal, max(k.goal, k.least()))
	}
	e, similar := b.within(b.cost(parts...)-stageOverhead), slices.MaxFunc(parts, func(p, q *link) int { return b.cost(p) - b.cost(q) })
	if look {
		e.pool = min(e.pool, lookPool)
	}
	if len(parts) > 2 {
		similar = nil // Small pools show soon enough if it is hopeless.
	}
	k := b.fitLink(parts[0].lo, parts[len(parts)-1].hi, goal, e, similar)
	if b.merging += k.work; k.least() > goal || b.cost(k) > b.cost(parts...) {
		return false
	}
	replaced := slices.Clone(parts)
	if b.links = slices.Replace(b.links, first, end, k); look {
		k.goal, k.parts = share, replaced
	}
	return true
}

// period returns the least number of sections after which the line repeats itself.
func (b *builder) period() int {
	for period := 1; period < b.length(); period++ {
		// A first look tells most sections apart, and only a full fit the rest.
		if b.length()%period == 0 && b.repeats(period, effort{}) && b.repeats(period, b.full(period)) {
			return period
		}
	}
	return b.length()
}

// repeats reports whether the first links, after that effort, serve all the sections a period apart.
func (b *builder) repeats(period int, e effort) bool {
	for j := period; j < b.length(); j++ {
		k := b.single(j % period)
		if b.pursue(k, k.goal, e); !b.serves(k, j) {
			return false
		}
	}
	return true
}

// serves reports whether the link does about as well from section lo as from its own.
func (b *builder) serves(k *link, lo int) bool {
	if k.rungs == nil {
		return false
	}
	coefs := k.within(0).coefs
	typical := func(lo int) float64 {
		p := *k.Problem
		p.Pairs = b.pairsOf(k, lo)
		other := *k.pursuit
		other.Problem = &p
		d := other.scaled(p.Validation)
		left := moment.NewBasis(k.terms[:len(coefs)], p.dim, p.inputs).Residuals(p.ctx, d.Points, d.Targets, coefs)[0]
		return math.Sqrt(median(k.sizes(left)) / float64(p.dim))
	}
	return typical(lo) <= max(alikeMiss*typical(k.lo), k.goal/alikeMiss)
}

// repeated returns the cheapest builder of a line that repeats after that many sections, or a multiple of it.
func (b *builder) repeated(period int) *builder {
	lineOf := func(period int) *builder {
		return &builder{line: b.fit.newLine(period), goal: b.goal, floor: b.floor, singles: make([]*link, period)}
	}
	least := lineOf(period)
	least.divide()
	for longer := 2 * period; longer <= b.length() && b.fit.Stages == 0 && len(least.links) == 1 && !least.failed(); longer += period {
		if b.length()%longer != 0 {
			continue
		}
		next, k := lineOf(longer), least.links[0]
		goal, most := k.goal*math.Pow(float64(least.repeat)/float64(next.repeat), repeatPower), least.repeat*b.cost(k)/next.repeat-stageOverhead
		next.links = []*link{next.fitLink(0, longer, goal, b.within(most), k)}
		if next.links[0].least() > goal || b.cost(next.links...) > most+stageOverhead {
			break
		}
		least = next
	}
	return least
}

// settle chooses each link's terms so that the whole chain meets the goal, or comes as near as it
// can, and returns its error. A map that is not linear magnifies errors by more than the links know.
func (b *builder) settle() float64 {
	allowed, reached, chosen := chainMargin*b.share(0, b.length()), math.Inf(1), []rung(nil)
	for round, expected := 0, -1.0; round < chainRounds && b.fit.ctx.Err() == nil; round++ {
		b.fit.Progress("checking the whole step", round, chainRounds)
		last := expected
		if expected = b.allot(allowed); expected == last {
			break
		}
		e := b.fit.chainError(b.chain(b.links, false))
		better := e <= b.goal || e < sparseStalled*reached
		if reached > b.goal && better || e <= b.goal {
			reached, chosen = e, nil
			for _, k := range b.links {
				chosen = append(chosen, k.chosen)
			}
		}
		if !better || e <= b.goal && e > sparseStalled*b.goal || e > b.goal && expected > cleanTie*allowed {
			break
		}
		next := max(expected*chainMargin*b.goal/max(e, expected/mostTightening), b.share(0, b.length())/mostTightening)
		if e > b.goal && b.allot(next) > next {
			b.complete(next / b.share(0, b.length()))
		}
		allowed = next
	}
	for j, c := range chosen {
		b.links[j].chosen = c
	}
	return reached
}

// allot chooses the fewest terms in all whose errors add up to no more than allowed, or to little
// more than they must, and returns that sum. It drops the terms that raise it least, one rung at a time.
func (b *builder) allot(allowed float64) float64 {
	sum := 0.0
	for _, k := range b.links {
		k.chosen = k.within(0)
		sum += square(k.chosen.error)
	}
	limit := max(square(allowed), square(noisyTie)*sum)
	if sum < square(cleanError) && sum > square(allowed) {
		limit = square(cleanTie) * sum
	}
	for {
		var at *link
		var next rung
		least := math.Inf(1)
		for _, k := range b.links {
			for _, c := range k.rungs {
				saved, added := len(k.chosen.coefs)-len(c.coefs), square(c.error)-square(k.chosen.error)
				if saved > 0 && sum+added <= limit && added/float64(saved) < least {
					at, next, least = k, c, added/float64(saved)
				}
			}
		}
		if at == nil {
			return math.Sqrt(sum)
		}
		sum, at.chosen = sum+square(next.error)-square(at.chosen.error), next
	}
}

// rough reports that the link is poor though it lacks neither terms nor pairs. Only then is
// the full search worth its time beyond the plane.
func (k *link) rough() bool {
	return k.least() > searchAbove && k.stalls > 0 && k.pool < lookPool && k.least() < clearGain*k.trained
}

// search gives the links that limit the chain to the full search, the worst first and for as long as
// that gains clearly, and reports whether it did. Kernels suit rough maps and thin data.
func (b *builder) search() (gained bool) {
	for j, k := range b.worstFirst() {
		if k.least() <= b.share(k.lo, k.hi) || k.inputs > 2 && !k.rough() {
			break
		}
		b.fit.Progress("trying kernels on the stages", j, len(b.links))
		p := *k.Problem
		p.Tolerance = b.share(k.lo, k.hi)
		r, err := p.Auto(p.survey())
		if err != nil || r.heldOut > max(p.Tolerance, k.least()/clearGain) {
			break
		}
		k.searched, gained = r, true
		k.stalls, k.rungs = mostStalls, []rung{{error: r.heldOut}}
	}
	return gained
}
